"""Akbarian's method: Steps 1-8 of the paper's summary, then the proof that nothing is missing."""

import logging

import numpy as np

from pyomo_dea.arrays import Indices
from pyomo_dea.data import Dataset
from pyomo_dea.errors import LimitError
from pyomo_dea.facets.coplanarity import coplanar_sets
from pyomo_dea.facets.members import distinct_units, find_members
from pyomo_dea.facets.spanning import coplanar_subsets, supporting_hyperplanes
from pyomo_dea.facets.steps import Steps, record_steps
from pyomo_dea.geometry.cone import Boundary
from pyomo_dea.geometry.hull import check_size, hull
from pyomo_dea.geometry.proposal import default_limit
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.scoring.evaluation import score_units
from pyomo_dea.scoring.radial import Radial
from pyomo_dea.solvers.engine import Engine

DEFAULT_WORK = 500_000  # 5,000 facets at up to ten variables
PAIRS_PER_FACET, SUBSETS_PER_FACET = 20, 400  # what the limit on facets allows Steps 3 and 5

log = logging.getLogger(__name__)


def run_steps(
    data: Dataset, technology: Technology, engine: Engine, max_facets: int | None
) -> tuple[Boundary, Steps]:
    """Return the facets under constant returns, and what each step found."""
    limit = max_facets or default_limit(len(data.variables), DEFAULT_WORK)
    allowance = max(limit, default_limit(10, DEFAULT_WORK))
    _check_facets(technology, limit, is_default=max_facets is None)

    # Step 1: E, the CCR-efficient units.
    scores = score_units(Radial(data, data, "crs", "input", engine), slacks=True, title="Step 1, scores")
    efficient, merged = distinct_units(technology, np.flatnonzero(scores.status == "efficient"))
    _check_pairs(efficient, PAIRS_PER_FACET * allowance)
    # Step 2: models (tak) and (tao) give F, the virtual units, and G = E + F.
    members = find_members(data, technology, efficient, engine)
    # Steps 3 and 4: the midpoint test gives each G_j.
    coplanar = coplanar_sets(data, members, engine)
    # Steps 5 and 8: every subset of m + s - 1 members that are pairwise coplanar.
    subsets = coplanar_subsets(members, coplanar, SUBSETS_PER_FACET * allowance)
    # Step 6: their hyperplanes, where they support the technology.
    normals = supporting_hyperplanes(technology, members, subsets)
    # Step 7, weak or strong, is read from the coefficients. The proof checks them against every unit.
    proved = hull(technology, limit, candidates=normals)
    if proved.repaired:
        log.warning(
            "Steps 1-8 missed %d facets, on ties too close to tell; the proof added them.", proved.repaired
        )
    return proved.boundary, record_steps(scores, merged, members, coplanar, len(subsets), proved, engine)


def _check_facets(technology: Technology, limit: int, *, is_default: bool) -> None:
    try:
        check_size(technology, limit)
    except LimitError as error:
        if not is_default:  # the hull would have the same limit
            raise
        raise LimitError(f'{error} `method="hull"` is far faster, and has a higher limit.') from None


def _check_pairs(efficient: Indices, most: int) -> None:
    if (pairs := len(efficient) * (len(efficient) - 1) // 2) > most:
        raise LimitError(
            f"Step 3 would test {pairs:,} pairs of efficient units, and the limit is {most:,}. "
            'Use `method="hull"`, or raise `max_facets`, with which this limit grows.'
        )
