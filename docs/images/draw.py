"""Draw the pictures of the manual: ``python docs/images/draw.py``."""

import re
from pathlib import Path

import numpy as np
from PIL import Image

import pyomo_dea as dea
from pyomo_dea import plot


def growing_panel(data: dea.Dataset, years: range) -> dea.Dataset:
    """Let each unit's outputs grow by about 3% a year, with noise."""
    growth = np.random.default_rng(0).normal(1.03, 0.06, (len(years), len(data), 1)).cumprod(axis=0)
    return dea.Dataset(
        np.vstack([data.inputs] * len(years)),
        np.vstack(growth * data.outputs),
        names=data.names.tolist() * len(years),
        periods=np.repeat(years, len(data)),
    )


def clinics() -> dea.FacetSet:
    """Find the facets of the tutorial "Write your own technology", with the model that it prints."""
    page = (Path(__file__).parents[1] / "tutorials/own-technology.md").read_text(encoding="utf-8")
    names: dict = {}
    exec(re.findall(r"# clinics.py\n(.*?)```", page, re.DOTALL)[0], names)
    nurses, visits = [2, 4, 7, 5, 9], [2, 8, 10, 5, 9]
    data = dea.Dataset(nurses, visits, names=list("ABCDE"), input_names="nurses", output_names="visits")
    return dea.find_facets(data, technology=names["resizable"])


if __name__ == "__main__":
    example, bank = dea.find_facets(dea.load_example("example1")), dea.load_example("bank")
    scores = dea.evaluate(bank)
    pictures = {
        "ranking": plot.ranking(scores),
        "scores": plot.scores(scores, size=(7, 3.5)),
        "peers": plot.peers(scores),
        "targets": plot.targets(scores, "10"),
        "malmquist": plot.malmquist(dea.malmquist(growing_panel(bank, range(2018, 2025))), size=(7, 3.5)),
        "intervals": plot.intervals(dea.bootstrap(bank, solver="highs", replicates=500, seed=1)),
        "frontier": plot.frontier(example),
        "cone": plot.cone(example),
        "section": plot.section(dea.find_facets(bank, rts="vrs"), "5", along="terminals,space"),
        "clinics": plot.frontier(clinics()),
        "ignored": plot.ignored(dea.diagnose(bank), size="12cm"),
        "incidence": plot.incidence(dea.find_facets(bank)),
    }
    for name, ax in pictures.items():
        path = Path(__file__).with_name(f"{name}.png")
        ax.figure.savefig(path, dpi=100)
        Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)
