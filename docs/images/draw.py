"""Draw the pictures of the manual: ``python docs/images/draw.py``."""

from pathlib import Path

from PIL import Image

from pyomo_dea import evaluate, find_facets, load_example, plot

if __name__ == "__main__":
    example, bank = find_facets(load_example("example1")), load_example("bank")
    pictures = {
        "cone": plot.cone(example),
        "frontier": plot.frontier(example),
        "incidence": plot.incidence(find_facets(bank)),
        "scores": plot.scores(evaluate(bank)),
    }
    for name, ax in pictures.items():
        path = Path(__file__).with_name(f"{name}.png")
        ax.figure.savefig(path, dpi=100)
        Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)
