"""The checked answers to the LPs of a family."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.batch import Batch, union
from pyomo_dea.solvers.pricing import NONE


@dataclass(eq=False)
class Answers:
    """One row a point. Values mean nothing where the status is not optimal."""

    status: Indices
    own: Floats
    """The values of the own variables."""
    columns: Indices
    """The pool columns in use, padded with NONE."""
    weights: Floats
    """Their values."""
    prices: Floats
    """The reduced cost of a pool column, as a function of its row of data: the constant, then the slopes."""
    basis: Indices
    """The columns that price at zero, own ones numbered first, padded; if clearly independent."""
    shaky: Mask
    """Where the answer leans on a tolerance or is ill-conditioned, so that the true one may be far off."""

    @classmethod
    def blank(cls, batch: Batch) -> "Answers":
        """Make room for the answers to a batch."""
        count, lists = len(batch), (len(batch), batch.height)
        own, prices = np.zeros((count, batch.width)), np.zeros((count, len(batch.compiled.pool_map)))
        return cls(
            np.zeros(count, int),
            own,
            np.full(lists, NONE),
            np.zeros(lists),
            prices,
            np.full(lists, NONE),
            np.zeros(count, bool),
        )

    @classmethod
    def joined(cls, parts: Sequence["Answers"]) -> "Answers":
        """Put answers end to end."""
        width = max(part.columns.shape[1] for part in parts)
        for part in parts:
            part._widen(width)
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def __getitem__(self, rows: Indices | Mask) -> "Answers":
        return Answers(*(getattr(self, f.name)[rows] for f in fields(self)))

    def __setitem__(self, rows: Indices | Mask, other: "Answers") -> None:
        self._widen(other.columns.shape[1])
        other._widen(self.columns.shape[1])
        for f in fields(self):
            getattr(self, f.name)[rows] = getattr(other, f.name)

    def cleared(self) -> "Answers":
        """Return as many answers, with nothing known."""
        blank = Answers(*(np.zeros_like(getattr(self, f.name)) for f in fields(self)))
        blank.columns[:] = blank.basis[:] = NONE
        return blank

    @property
    def optimal(self) -> Mask:
        """Where there is an optimum."""
        return self.status == Status.OPTIMAL

    @property
    def unique(self) -> Mask:
        """Where the duals prove that there is no other optimum."""
        return self.optimal & (self.basis[:, 0] != NONE)

    @property
    def nearby(self) -> Indices:
        """The pool columns that a similar point is likely to need."""
        return union(self.columns, np.maximum(self.basis - self.own.shape[1], NONE))

    def _widen(self, width: int) -> None:
        if (more := width - self.columns.shape[1]) > 0:
            self.columns = np.pad(self.columns, ((0, 0), (0, more)), constant_values=NONE)
            self.weights = np.pad(self.weights, ((0, 0), (0, more)))


def check(
    batch: Batch, columns: Indices, values: Floats, duals: Floats, *, settle: bool = False
) -> tuple[Answers, Indices]:
    """Judge answers found on these pool columns by primal and dual feasibility on the whole pool.

    Returns them, marked optimal where they pass, and the columns that each LP should add. With
    ``settle``, the solver has seen every column, and an answer within the accepted tolerance stands.
    """
    own_costs, lowest, costs = batch.reduced_costs(duals)
    missing = (costs < -tolerances.SOLVER) & ~(lowest[:, :, None] == columns[:, None, :]).any(axis=2)
    dual_errors = np.maximum(np.where(batch.free, abs(own_costs), -own_costs).max(axis=1), -costs[:, 0])
    errors = np.maximum(dual_errors, batch.primal_errors(columns, values, duals))
    passed = (errors <= tolerances.ACCEPTED) & (settle | ~missing.any(axis=1))

    own, weights = np.hsplit(values, [batch.width])
    used = weights * abs(batch.pool_part(columns)).max(axis=1) > tolerances.ROUNDING
    order = np.argsort(~used, axis=1, kind="stable")[:, : used.sum(axis=1).max()]
    basis = np.full((len(batch), batch.height), NONE)
    basis[passed] = _clear_cut_basis(batch[passed], own_costs[passed], lowest[passed], costs[passed])
    answers = Answers(
        status=np.where(passed, Status.OPTIMAL, Status.UNCLEAR),
        own=np.where(abs(own) * abs(batch.own).max(axis=1) > tolerances.ROUNDING, own, 0),
        columns=np.take_along_axis(np.where(used, columns, NONE), order, axis=1),
        weights=np.take_along_axis(weights * used, order, axis=1),
        prices=-(duals * batch.cost_scale / batch.row_scale) @ batch.compiled.pool_map.T,
        basis=basis,
        shaky=(errors > tolerances.CLEAN) | (abs(duals).max(axis=1) > tolerances.LARGE_DUAL),
    )
    return answers, np.where(missing, lowest, NONE)


def _clear_cut_basis(batch: Batch, own_costs: Floats, lowest: Indices, costs: Floats) -> Indices:
    """List the columns that price at zero, where they are clearly independent and no other comes close."""
    costs = abs(np.hstack([own_costs, costs]))
    numbers = np.hstack([np.broadcast_to(np.arange(batch.width), own_costs.shape), batch.width + lowest])
    zero = costs <= tolerances.ROUNDING
    count, first = zero.sum(axis=1), np.argsort(~zero, axis=1, kind="stable")[:, : batch.height]
    basis = np.take_along_axis(np.where(zero, numbers, NONE), first, axis=1)
    matrices = basis_matrices(batch, basis)
    spectrum = np.linalg.svd(matrices / nonzero(abs(matrices).max(axis=1, keepdims=True)), compute_uv=False)
    smallest = spectrum[np.arange(len(batch)), np.minimum(count, batch.height) - 1]
    # The exact duals differ from these by about noise / smallest, which must not make another column tight.
    noise = np.where(zero, costs, 0).max(axis=1) + 10 * np.finfo(float).eps
    clear = (count <= batch.height) & (zero | (costs > tolerances.TIGHT)).all(axis=1)
    return np.where((clear & (noise < smallest * tolerances.TIGHT))[:, None], basis, NONE)


def basis_matrices(batch: Batch, basis: Indices) -> Floats:
    """Gather the columns of a basis for each LP. Padding is a column of zeros."""
    own = np.take_along_axis(batch.own, np.minimum(basis, batch.width - 1)[:, None, :], axis=2)
    pool = batch.pool_part(np.maximum(basis - batch.width, NONE))
    return np.where(((basis != NONE) & (basis < batch.width))[:, None, :], own, pool)
