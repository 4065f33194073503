"""From the assumptions that a user states to the ``Technology`` that geometry takes.

These are the returns to scale, weight restrictions and undesirable outputs. A technology that the user writes
in Pyomo is in ``user_technology``.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import for_model
from pyomo_dea.data.dataset import all_names, all_values, exact_values, floats_are_exact, with_bad_outputs
from pyomo_dea.errors import InputError, Message, argument_error, listing, quoted, suggestion
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.hull import Hull, hull
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.results.display import equation
from pyomo_dea.scoring.restrictions import inequalities

SEARCH = "The search for facets"

log = logging.getLogger(__name__)


def chosen_bad_outputs(data: Dataset, bad_outputs: Any) -> list[str]:
    """Read the argument ``bad_outputs``: True for all, a list of names, one name, or text such as "a,b"."""
    known = data.bad_output_names
    if bad_outputs is None or bad_outputs is False:
        return []
    if not known:
        raise argument_error(
            "`bad_outputs` is given, but the data have no undesirable outputs.",
            "Name them when you read the data, as in read_data(path, bad_outputs=...).",
        )
    if bad_outputs is True:
        return list(known)
    if isinstance(bad_outputs, str) and bad_outputs not in known:
        bad_outputs = [name.strip() for name in bad_outputs.split(",")]
    names = list(bad_outputs) if isinstance(bad_outputs, list | tuple) else [bad_outputs]
    for name in names:
        if name not in known:
            advice = suggestion(name, known) or f" The data have {listing(known, quoted)}."
            raise argument_error(f"`bad_outputs`: {name!r} is no undesirable output.{advice}")
    return names


def for_facets(data: Dataset, rts: str, bad_outputs: Sequence[str] = ()) -> Dataset:
    """Return the data with just these undesirable outputs, if their signs suit the returns to scale."""
    if not bad_outputs:
        for name in data.bad_output_names:
            cause = f"{SEARCH} leaves out the undesirable output {quoted(name)}."
            log.warning(Message(cause, f'To use it, give `bad_outputs="{name}"`.'))
    negative = []
    if rts == "vrs":  # weak disposal scales the outputs towards zero, so those must then not be negative
        negative = ["inputs"] if bad_outputs else ["inputs", "outputs"]
    return for_model(with_bad_outputs(data, bad_outputs), SEARCH, ["bad_outputs"], negative, tagged=False)


def stated_technology(data: Dataset, rts: str | None, restrict: Sequence[str], limit: int) -> Technology:
    """State the technology of all the data's variables. With no ``rts``, it has only the trade-offs."""
    m, s = len(data.input_names), len(data.output_names)
    technology = Technology(
        all_values(data), partial(exact_values, data), m, s, rts, floats_are_exact=floats_are_exact(data)
    )
    last = (0,) if technology.has_intercept else ()
    others = [(*coefficients, *last) for coefficients in inequalities(restrict, data)]
    if data.bad_output_names and rts in ("vrs", "ndrs"):
        others += _idle_units(data, limit)
    return replace(technology, others=tuple(others))


def _idle_units(data: Dataset, limit: int) -> list[tuple[int, ...]]:
    """Return the generators (x, 0, 0, 1) of units that use their inputs and make nothing.

    These points make the outputs weakly disposable (Kuosmanen 2005, "Weak disposability in nonparametric
    production analysis with undesirable outputs"). Only the vertices of the hull of the m inputs alone are
    needed, and each lies on m facets or more. Convexity and free disposal of inputs give the others. If the
    technology holds the origin, it gives all of them.
    """
    m = len(data.input_names)
    of_inputs = Technology(data.inputs, lambda units: [row[:m] for row in data.exact(units)], m, 0, "vrs")
    of_inputs = replace(of_inputs, floats_are_exact=floats_are_exact(data))
    facets_through = np.bincount(hull(of_inputs, limit).boundary.generator)
    units = np.flatnonzero(facets_through >= m)
    nothing = [0] * (len(all_names(data)) - m)
    return [tuple(exact.to_integers([*row[:m], *nothing, 1])) for row in data.exact(units)]


def check_has_facets(proof: Hull, data: Dataset) -> None:
    """Refuse a technology that is not full-dimensional, or that nothing bounds."""
    if len(proof.equations):
        m, s, names = len(data.input_names), len(data.output_names), all_names(data)
        texts = []
        for normal in proof.equations.tolist():
            v, u, t = normal[:m], normal[m : m + s], normal[m + s : len(names)]
            texts.append(equation(v, u, normal[-1] if proof.technology.has_intercept else 0, names, t=t))
        raise InputError(
            f"The technology is not full-dimensional: all its points have {' and '.join(texts)}. Any "
            "multiple of such an equation could be added to a facet, so the facets have no unique weights.",
            "For each equation, leave out one of its variables.",
        )
    if not len(proof.boundary):
        cause = "The technology has no facet: it lets any inputs make any outputs."
        if proof.technology.rts is None:
            raise InputError(cause, "The model's constraints must tie x_k and y_k to the data.")
        raise InputError(cause, "Loosen the trade-offs in `restrict`.")
