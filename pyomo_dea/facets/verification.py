"""``verify`` and ``load_facets``: compare a saved list with the proved facets of the data.

Neither believes the file's facets. The true ones come from the hull method. A user's model cannot be saved,
so the file holds its points and rays. Those are believed, unless the user gives the model again.
"""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names
from pyomo_dea.errors import InputError, Message, check_type, choose, listing, quoted
from pyomo_dea.facets.assumptions import check_has_facets, chosen_bad_outputs, stated_technology
from pyomo_dea.facets.facet_set import Facet, FacetSet, boundary_of, part_of, proof_of, proved_facets
from pyomo_dea.facets.finding import FacetReturns, find_facets
from pyomo_dea.facets.saved import Claim, SavedFacets
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.candidates import default_limit
from pyomo_dea.geometry.hull import hull
from pyomo_dea.results import Description, Result, Table, records
from pyomo_dea.results.display import equation
from pyomo_dea.scoring.restrictions import as_texts, inequalities

_MOST_EXPLAINED = 100  # false facets for which a unit beyond them is looked for
_MODEL_UNCHECKED = Message(
    "The facets are checked against the points and rays in their file, and not against the model.",
    "To check them against the model, give `technology`.",
)

_Fault = tuple[str, int | None, str, str]

log = logging.getLogger(__name__)


class Stated(NamedTuple):
    """What the user says of the technology, as arguments of ``find_facets``. The file may say the rest."""

    rts: Any = None
    restrict: Any = None
    bad_outputs: Any = None
    technology: Any = None
    solver: Any = None
    """For the LPs of ``technology``."""


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """What ``verify`` found. It is true if the list is exactly right."""

    listed: int
    faults: tuple[_Fault, ...]
    """Each: the kind of fault, the entry's place in the list from 1, the equation, and the detail."""

    def __bool__(self) -> bool:
        return not self.faults

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each fault: ``false``, ``missing``, ``repeated`` or ``mislabelled``."""
        frame = pd.DataFrame(self.faults, columns=["fault", "entry", "equation", "detail"], dtype=object)
        return frame.set_index("fault")

    def _description(self) -> Description:
        faults = Table("Faults", self.to_frame)
        return Description(
            "Check of a list of facets",
            [faults],
            conclusion=str(self),
            json=lambda: {"proved": bool(self), "faults": records(faults.frame)},
        )

    def __str__(self) -> str:
        if self:
            return f"All {self.listed:,} facets are true, and none is missing."
        counts = self.to_frame().index.value_counts()
        faults = ", ".join(f"{count:,} {fault}" for fault, count in counts.items())
        return f"The list is wrong: {faults}."

    def __repr__(self) -> str:
        return f"Verdict({str(self)!r})"


def verify(
    data: Dataset,
    path: str | os.PathLike[str],
    *,
    rts: FacetReturns | None = None,
    restrict: str | Sequence[str] | None = None,
    bad_outputs: bool | str | Sequence[str] | None = None,
    technology: Any = None,
    max_facets: int | None = None,
) -> Verdict:
    """Compare the facets in a JSON file with the proved facets of the data.

    ``rts``, ``restrict`` and ``bad_outputs`` are needed only for a file that does not state them. Give
    ``technology`` to check the facets of your own model against that model.
    """
    check_type("verify", "data", data, Dataset, "Give the data first, then the file of facets.")
    rts = rts and choose("rts", rts, get_args(FacetReturns))
    saved = SavedFacets(path)
    truth = _true_facets(saved, data, Stated(rts, restrict, bad_outputs, technology), max_facets)
    verdict, _ = _compare(saved.claims, truth)
    return verdict


def load_facets(
    path: str | os.PathLike[str], data: Dataset | None = None, *, technology: Any = None
) -> FacetSet:
    """Open saved facets. They are proved again, and a wrong list is refused.

    ``data`` is needed only for a file that does not hold it. ``technology`` is as in ``verify``.
    """
    if data is not None:
        check_type("load_facets", "data", data, Dataset)
    return open_facets(path, data, Stated(technology=technology))


def open_facets(path: str | os.PathLike[str], data: Dataset | None, stated: Stated) -> FacetSet:
    """Do the work of ``load_facets``, and refuse a file whose technology is not the one stated."""
    saved = SavedFacets(path)
    truth = _true_facets(saved, saved.dataset() if data is None else data, stated, None)
    is_part = saved.fields.get("proved") is False
    verdict, positions = _compare(saved.claims, truth, is_part=is_part)
    if not verdict:
        kind, _, plane, detail = verdict.faults[0]
        raise InputError(f"{path}: {verdict} The first, {plane}, is {kind}: {detail}.")
    facets = part_of(truth, np.array(positions, dtype=int)) if is_part else truth
    return replace(facets, method=str(saved.fields.get("method", facets.method)))


def _true_facets(saved: SavedFacets, data: Dataset, stated: Stated, max_facets: int | None) -> FacetSet:
    """Find the facets of the technology that the file and the user state together."""
    rts = saved.fields.get("rts", stated.rts)
    if rts is not None:
        rts = choose("rts", rts, get_args(FacetReturns))
    if stated.rts not in (None, rts):
        kind = f"under {rts}" if rts else f"of the model {saved.model}"
        raise InputError(f"{saved.path} holds facets {kind}, not {'' if rts else 'under '}{stated.rts}.")
    if stated.technology is not None and not saved.model:  # the file's rts is then no argument of the model
        rts = stated.rts
    bad_outputs = saved.bad_outputs(data, chosen_bad_outputs(data, stated.bad_outputs))
    restrict = as_texts(saved.fields.get("restrict", None if saved.model else stated.restrict))
    limit = max_facets or max(default_limit(len(data.variables) + len(bad_outputs)), 2 * len(saved.claims))

    if stated.technology is not None:  # a model chooses among the columns, so they are known only afterwards
        arguments = stated._replace(rts=rts, restrict=restrict)._asdict()
        truth = find_facets(data, "hull", max_facets=limit, **arguments)
        saved.check_columns(truth.data, truth.data.bad_output_names)
    else:
        saved.check_columns(data, bad_outputs)
        if saved.model:
            truth = _of_saved_generators(saved, data, rts, restrict, limit)
        else:
            truth = find_facets(
                data, "hull", rts=rts, restrict=restrict, bad_outputs=bad_outputs or None, max_facets=limit
            )

    given = as_texts(stated.restrict)
    if given and set(inequalities(given, truth.data)) != set(inequalities(restrict, truth.data)):
        raise InputError(
            f"{saved.path} holds facets under other restrictions: {listing(restrict, quoted) or 'none'}."
        )
    return truth


def _of_saved_generators(
    saved: SavedFacets, data: Dataset, rts: Any, restrict: list[str], limit: int
) -> FacetSet:
    """Take a user's technology from its saved points and rays. They hold only for the saved data."""
    own_data = saved.dataset()
    if not saved.has_data(data):
        raise InputError(
            f"{saved.path} holds the facets of the model {saved.model} on other data.",
            "To check them against the model on these data, give `technology`.",
        )
    log.warning(_MODEL_UNCHECKED)
    technology = stated_technology(own_data, None, restrict, limit)
    generators = dict.fromkeys(saved.generators(technology.signs.tolist()) + technology.others)
    proof = hull(replace(technology, others=tuple(generators)), limit)
    check_has_facets(proof, own_data)
    return proved_facets(own_data, rts, "hull", proof, restrict=tuple(restrict), technology=saved.model)


def _compare(claims: list[Claim], truth: FacetSet, *, is_part: bool = False) -> tuple[Verdict, list[int]]:
    """Return the verdict, and the position in ``truth`` of each true claim. A part may lack facets."""
    facets = {(*facet.v, *facet.u, *facet.t, facet.w): facet for facet in truth}
    entry_of: dict[int, int] = {}  # by facet number, the first entry that states it
    faults: list[_Fault] = []
    for entry, claim in enumerate(claims, start=1):
        stated = (*claim.v, *claim.u, *claim.t, claim.w)
        facet = facets.get(stated) or facets.get(tuple(exact.coprime(stated)))
        if facet is None:
            kind = "false"
            detail = _why_false(claim, truth) if len(faults) < _MOST_EXPLAINED else "it is no facet"
        elif facet.number in entry_of:
            kind = "repeated"
            detail = f"it is also entry {entry_of[facet.number]}"
        else:
            entry_of[facet.number] = entry
            kind = "mislabelled"
            detail = _wrong_label(claim, facet)
        if detail:
            plane = equation(claim.v, claim.u, claim.w, all_names(truth.data), t=claim.t)
            faults.append((kind, entry, plane, detail))
    for facet in facets.values():
        if facet.number not in entry_of and not is_part:
            detail = f"a {facet.kind} facet on {', '.join(facet.dmus) or 'no unit'}"
            faults.append(("missing", None, facet.equation, detail))
    return Verdict(len(claims), tuple(faults)), [number - 1 for number in entry_of]


def _why_false(claim: Claim, truth: FacetSet) -> str:
    technology = proof_of(truth).technology
    if technology.axes and min(claim.v + claim.u) < 0:
        return "it has a negative coefficient"
    if technology.rts == "crs" and (claim.w or not any(claim.u + claim.t)):
        return "under constant returns a facet has w = 0 and u != 0"
    normal = np.array([*claim.v, *claim.u, *claim.t, claim.w][: technology.width], dtype=object)
    frontier = np.unique(boundary_of(truth).generator)
    beyond = frontier[technology.generators(frontier) @ normal < 0]
    if len(beyond):
        return f"unit {truth.data.names[beyond[0]]} lies beyond it"
    if technology.is_plain:  # if any unit is beyond it, then one on the frontier is
        return "too few units lie on it"
    cone, _ = technology.cone(frontier if technology.rts else frontier[:0])
    return "it cuts off a part of the technology" if (cone.rows @ normal < 0).any() else "it is no facet"


def _wrong_label(claim: Claim, facet: Facet) -> str:
    """Say what is wrong with the entry for a true facet. The text is empty if nothing is."""
    if (claim.v, claim.u, claim.t, claim.w) != (facet.v, facet.u, facet.t, facet.w):
        return "its coefficients are not coprime"
    if claim.kind not in (None, facet.kind):
        return f"it is {facet.kind}"
    if claim.dmus is not None and sorted(claim.dmus) != sorted(facet.dmus):
        return f"the units on it are {', '.join(facet.dmus)}"
    return ""
