"""Pictures of the analyses. Start at ``analysis``.

Each analysis names its picture in ``analysis/catalogue.py``. A picture chooses the numbers, and draws them in
one of four forms: ranked dots, ranges, strips of marks, or a shaded grid. Weights and changes are shown in
relation to the unit's values, so that variables in different units of measure share one scale.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyomo_dea.analysis.catalogue import ANALYSES
from pyomo_dea.analysis.result import AnalysisResult
from pyomo_dea.analysis.targets import change_sizes
from pyomo_dea.data.dataset import all_names, all_values
from pyomo_dea.errors import InputError, counted
from pyomo_dea.facets.facet_tables import weight_names
from pyomo_dea.plot.style import (
    AXIS_FONT,
    BLACK,
    BLUE,
    GREY,
    GRID_GREY,
    LETTER_WIDTH,
    MANY_MARKS,
    ORANGE,
    ROW_HEIGHT,
    SKY_BLUE,
    SMALL_FONT,
    Rows,
    Size,
    literal,
    log_scale,
    size_of,
)
from pyomo_dea.results import describe
from pyomo_dea.results.cells import as_text
from pyomo_dea.results.display import DIGITS, Rounding

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOKS = {  # the colour and the marker of each group of rows
    "": (BLUE, "o"),
    "increasing returns": (ORANGE, "D"),
    "constant returns": (BLUE, "o"),
    "decreasing returns": (BLACK, "s"),
    "on the frontier": (BLUE, "o"),
    "nearest to a strong facet": (SKY_BLUE, "s"),
    "nearest to a weak facet": (ORANGE, "D"),
}


def analysis(result: AnalysisResult, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw the result of ``analyse``, in the form that suits its table."""
    if not isinstance(result, AnalysisResult):
        raise InputError(
            f"plot.analysis() needs the result of analyse(facets, what) as `result`, "
            f"not {type(result).__name__}."
        )
    table = result.to_frame()
    _check_not_empty(table)
    return _PICTURES[ANALYSES[result.what].picture](_Canvas(result, ax, size), table)


def _check_not_empty(drawn: pd.DataFrame | pd.Series) -> None:
    if drawn.empty:
        raise InputError("This analysis has no value that its picture can show.")


# --- The four forms ---

_WIDE_ROW = 0.26  # inches, in a picture with few rows
_SHORT_DIGITS = 3


@dataclass(frozen=True)
class _Canvas:
    """A result, and where to draw it."""

    result: AnalysisResult
    ax: "Axes | None"
    size: Size

    @property
    def values(self) -> pd.DataFrame:
        """The data, with a row for each unit."""
        data = self.result.facets.data
        return pd.DataFrame(all_values(data), data.names, all_names(data))

    @property
    def sizes(self) -> pd.DataFrame:
        """What a change of each value is divided by."""
        values = self.values
        return pd.DataFrame(change_sizes(values.to_numpy()), values.index, values.columns)

    def dots(self, values: pd.Series, frontier: float, groups: pd.Series | None = None) -> "Axes":
        """Draw a value for each unit, those nearest to the frontier's value first."""
        finite = values[np.isfinite(values)]
        ranked = finite.sort_values(key=lambda value: abs(value - frontier), kind="stable")
        rows, note = self._rows(ranked)
        rows.ax.axvline(frontier, color=GREY, linewidth=0.8)
        stems = rows.ax.hlines(range(len(ranked)), frontier, ranked, color="#c9ced4", linewidth=1)
        stems.set_rasterized(len(ranked) > MANY_MARKS)
        for chosen, look in _looks(rows, ranked.index, groups):
            rows.ax.plot(ranked.iloc[chosen], chosen, **look)
        rounding = Rounding.of(ranked.tolist(), DIGITS)
        rows.write_values([rounding.text(value) for value in ranked.tolist()])
        return self._finish(rows, note, _not_shown(len(values) - len(finite), "unit"))

    def ranges(self, ends: pd.DataFrame, about: str, *, log: bool, groups: pd.Series | None = None) -> "Axes":
        """Draw a line from each row's ``min`` to its ``max``. An arrow marks an end beyond the axis."""
        defined = ends[["min", "max"]].dropna()
        rows, note = self._rows(defined)
        ax, values = rows.ax, defined.to_numpy()
        left, right = _set_limits(ax, values, log=log)
        low, high = values.clip(left, right).T
        for chosen, look in _looks(rows, defined.index, groups):
            lines = ax.hlines(chosen, low[chosen], high[chosen], color=look["color"], linewidth=1.2)
            lines.set_rasterized(look["rasterized"])
            x, y = values[chosen].ravel(), chosen.repeat(2)
            is_inside = (left < x) & (x < right)
            ax.plot(x[is_inside], y[is_inside], **look)
            for is_beyond, edge, arrow in ((x <= left, left, "<"), (x >= right, right, ">")):
                arrows: dict[str, Any] = look | {
                    "marker": arrow,
                    "label": None,
                    "clip_on": False,
                    "in_layout": False,
                }
                ax.plot(np.full(is_beyond.sum(), edge), y[is_beyond], **arrows)
        texts = [[as_text(end, _SHORT_DIGITS).replace("inf", "∞") for end in row] for row in values.tolist()]
        rows.write_values([f" {a}" if a == b else f" {a} to {b}" for a, b in texts])
        return self._finish(rows, about, note, _not_shown(len(ends) - len(defined), "row"))

    def strips(self, table: pd.DataFrame, about: str) -> "Axes":
        """Mark the positive, finite values of each row on a logarithmic axis, and write their median."""
        shown = table.where((table > 0) & np.isfinite(table))
        _check_not_empty(shown.dropna(how="all"))
        rows, note = self._rows(shown)
        values, medians = shown.to_numpy(), shown.median(axis=1)
        _set_limits(rows.ax, values, log=True)
        row, column = np.nonzero(~np.isnan(values))
        marks: dict[str, Any] = {"markersize": 7, "alpha": 0.6, "rasterized": len(row) > MANY_MARKS}
        rows.ax.plot(values[row, column], row, "|", color=BLUE, **marks)
        rows.ax.plot(medians, range(len(shown)), "D", color=ORANGE, markersize=4, label="median of the marks")
        rows.ax.grid(axis="y", color=GRID_GREY)
        rows.write_values([as_text(median, _SHORT_DIGITS) for median in medians.tolist()])
        if hidden := int(table.count().sum()) - len(row):
            about += f" Not shown: {counted(hidden, 'value')} of zero, below zero or infinite."
        return self._finish(rows, about, note)

    def grid(self, percent: pd.DataFrame, about: str, *, has_numbers: bool = True) -> "Axes":
        """Shade each cell by its size, from white at 0 to blue at 100, and write it if there is room."""
        rows, note = self._rows(percent)
        ax, values = rows.ax, percent.to_numpy(float)
        from matplotlib.colors import LinearSegmentedColormap  # matplotlib is optional

        shades = LinearSegmentedColormap.from_list("shades", ["#e3eff7", BLUE])
        sizes = np.where(values == 0, np.nan, abs(values).clip(max=100))  # NaN gets no shade
        edges = np.arange(values.shape[1] + 1) - 0.5, np.arange(len(values) + 1) - 0.5
        cells = ax.pcolormesh(*edges, sizes, cmap=shades, vmin=0, vmax=100)
        cell_width = rows.width / values.shape[1]
        has_room = len(values) <= rows.most_named and cell_width > 0.08
        cells.set(edgecolor="white", linewidth=0.6 if has_room else 0, rasterized=not has_room)
        if has_numbers and has_room and cell_width > 4 * LETTER_WIDTH * SMALL_FONT:
            for row, column in np.argwhere(~np.isnan(values)):
                colour = "white" if sizes[row, column] > 65 else BLACK
                text = _percent_text(values[row, column])
                ax.text(column, row, text, color=colour, fontsize=SMALL_FONT - 1, ha="center", va="center")
        elif has_numbers:
            ax.figure.colorbar(cells, ax=ax, format="{x:g}%", aspect=30).ax.tick_params(labelsize=SMALL_FONT)
            rows.width -= 0.7
            if (values < 0).any():
                about += " A shade shows the size, not the sign."
        _name_columns(rows, [literal(str(name), 20) for name in percent.columns])
        self._finish(rows, about, note).grid(False)
        return ax

    def _finish(self, rows: Rows, *notes: str) -> "Axes":
        """Write the heading below and the notes above. They may be wider than narrow axes."""
        locator: Any = rows.ax.xaxis.get_major_locator()
        if rows.ax.get_xscale() == "log" and rows.width < 2:
            locator.set_params(numticks=4)
        rows.width = max(rows.width, 0.65 * size_of(rows.ax)[0])
        return rows.finish(literal(describe(self.result).heading, 200), *notes)

    def _rows(self, table: pd.DataFrame | pd.Series) -> tuple[Rows, str]:
        """Make axes with a named row for each of a table's. Returns a note if not all names fit."""
        _check_not_empty(table)
        rows = Rows.make(self.ax, self.size, len(table), _WIDE_ROW if len(table) <= 12 else ROW_HEIGHT)
        note = rows.write_names([str(name) for name in table.index])
        if table.index.name not in (None, "dmu"):  # the rows are not units
            note = note.replace("units", "rows")
            if rows.ax.get_ylabel():
                rows.ax.set_ylabel(table.index.name.capitalize(), fontsize=AXIS_FONT)
        return rows, note


def _looks(rows: Rows, names: pd.Index, groups: pd.Series | None) -> list[tuple[Any, dict[str, Any]]]:
    """For each group, return the positions of its rows, and how to mark them."""
    group_of = pd.Series("", names) if groups is None else groups[names].fillna("")
    looks = []
    for group, (colour, marker) in _LOOKS.items():
        chosen = np.flatnonzero(group_of == group)
        if len(chosen):
            look = {"color": colour, "marker": marker, "linestyle": "", "rasterized": len(names) > MANY_MARKS}
            look["markersize"] = 4.5 if len(names) <= rows.most_named else 1.5
            look["label"] = f"{group} ({len(chosen):,})" if group else None
            looks.append((chosen, look))
    return looks


def _set_limits(ax: "Axes", values: Any, *, log: bool) -> tuple[float, float]:
    """Make the horizontal axis a little wider than 1 and the values that it can show. Returns its ends."""
    shown = np.append(values[np.isfinite(values)], 1)
    if log:
        log_scale(ax)
        low, high = shown[shown > 0].min(), shown.max()
        margin = max(2.5, (high / low) ** 0.06)
        ax.set_xlim(low / margin, high * margin)
        ax.xaxis.set_minor_formatter("")
        if high / low < 30:  # powers of ten alone would be too few
            ax.xaxis.get_major_locator().set_params(subs=(1, 2, 5))  # type: ignore[call-arg]
    else:
        low, high = min(0, shown.min()), shown.max()
        ax.set_xlim(low - 0.04 * (high - low), high + 0.04 * (high - low))
    return ax.get_xlim()


def _name_columns(rows: Rows, names: list[str]) -> None:
    """Write the names of a grid's columns below it: slanted if they are wide, and only some of many."""
    step = int(np.ceil(len(names) * 0.2 / max(rows.width, 1)))
    fits = (max(map(len, names)) + 1) * LETTER_WIDTH * SMALL_FONT < step * rows.width / len(names)
    slant: dict[str, Any] = {} if fits else {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    rows.ax.set_xticks(range(0, len(names), step), names[::step], fontsize=SMALL_FONT, **slant)


def _percent_text(percent: float) -> str:
    """Write a cell, so that only 0 itself reads as 0.

    >>> [_percent_text(percent) for percent in (12.3, -0.26, 0.004, 0.0, 2500.0, np.inf)]
    ['12', '-0.3', '0.004', '0', '>999', '∞']
    """
    if np.isinf(percent):
        return "∞" if percent > 0 else "-∞"
    if abs(percent) > 999:
        return ">999" if percent > 0 else "<-999"
    return f"{percent:.0f}" if abs(percent) >= 1 else f"{percent + 0.0:.1g}"


def _not_shown(count: int, noun: str) -> str:
    return f"Not shown: {counted(count, noun)} with no finite value." if count else ""


# --- What each analysis shows ---


def _radial_scores(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    return canvas.dots(table.score, frontier=1)


def _directional_scores(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    return canvas.dots(table.score, frontier=0)


def _distances(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    groups = table.kind.map({kind: f"nearest to a {kind} facet" for kind in ("strong", "weak")})
    return canvas.dots(table.distance, 0, groups.astype(object).mask(table.distance == 0, "on the frontier"))


def _elasticities(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    table = table.sort_values(["right", "left"], ascending=False, kind="stable")
    classes = table.returns_to_scale.map(lambda name: f"{name} returns", na_action="ignore")
    by_class = classes.map({group: k for k, group in enumerate(_LOOKS)}).sort_values(kind="stable").index
    ends = table.rename(columns={"right": "min", "left": "max"}).loc[by_class]
    ax = canvas.ranges(ends, "From the right-hand to the left-hand elasticity.", log=True, groups=classes)
    ax.axvline(1, color=GREY, linewidth=0.8, zorder=1)
    return ax


def _weights(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    values = canvas.values.loc[canvas.result.settings["unit"]]
    vertices = table.loc[table.kind == "vertex", weight_names(canvas.result.facets.data)]
    virtual = vertices.set_axis(values.index, axis=1) * values
    return canvas.grid(100 * virtual, "Weight times value at each vertex, in percent.")


def _weight_ranges(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    units, weights = table.index.unique("dmu"), weight_names(canvas.result.facets.data)
    values = canvas.values.loc[units]
    virtual = {}
    for end in ("min", "max"):
        ends = table[end].unstack().loc[units, weights].set_axis(values.columns, axis=1)
        virtual[end] = (ends * values).mask((values == 0) & ends.notna(), 0)  # even if a weight is unbounded
    if len(units) == 1:
        ranges = pd.DataFrame({end: frame.iloc[0] for end, frame in virtual.items()})
        return canvas.ranges(ranges, "Weight times value, over all optimal weights.", log=False)
    return canvas.grid(100 * virtual["max"], "The greatest optimal weight times the value, in percent.")


def _rates(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    return canvas.strips(table.drop(columns="kind").T.rename_axis("rate"), "A mark for each facet.")


def _rate_ranges(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    if len(table.index.unique("dmu")) == 1:
        return canvas.ranges(table.droplevel("dmu"), "", log=True)
    ends = pd.DataFrame({"min": table["min"], "max": table["max"].where(table["max"] != table["min"])})
    by_rate = ends.unstack("dmu").loc[table.index.unique("rate")]
    return canvas.strips(by_rate, "A mark for each end of each unit's range.")


def _margins(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    """Show the nearer of the two margins, with the efficient units first."""
    margin = table.increase.where(table.increase <= table.decrease, -table.decrease)
    percent = 100 * margin.where(np.isfinite(margin)).unstack() / canvas.sizes
    efficient = table.efficient.groupby("dmu", sort=False).all().sort_values(ascending=False, kind="stable")
    about = "The change in one value, in percent, at which the unit's status changes. Blank: there is none."
    has_both = efficient.any() and not efficient.all()
    if has_both:
        about += " The efficient units are above the line."
    ax = canvas.grid(percent.loc[efficient.index, canvas.values.columns], about)
    if has_both:
        ax.axhline(efficient.sum() - 0.5, color=BLACK, linewidth=0.8)
    return ax


def _faces(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    names = canvas.values.index
    units = names[names.isin(table.units.explode())]
    is_on = pd.DataFrame({face: units.isin(on_face) for face, on_face in table.units.items()}, units)
    return canvas.grid(100.0 * is_on, "The units on each face, by its number.", has_numbers=False)


def _changes(canvas: _Canvas, table: pd.DataFrame) -> "Axes":
    """Show the units that must change, the nearest to its target first. If none must, show them all."""
    moved = table[table.distance > 0].sort_values("distance", kind="stable")
    shown = moved if len(moved) else table.dropna()
    values = canvas.values
    targets = shown[[f"target_{name}" for name in values]].set_axis(values.columns, axis=1)
    percent = 100 * (targets - values.loc[shown.index]) / canvas.sizes.loc[shown.index]
    about = "The change to the target, in percent."
    if len(moved) and (efficient := int((table.distance == 0).sum())):
        about += f" Not shown: {counted(efficient, 'efficient unit')}."
    if lacking := int(table.distance.isna().sum()):
        about += f" There is no target for {counted(lacking, 'unit')}."
    return canvas.grid(percent, about)


_PICTURES: dict[str, Callable[[_Canvas, pd.DataFrame], "Axes"]] = {
    "radial scores": _radial_scores,
    "directional scores": _directional_scores,
    "distances": _distances,
    "elasticities": _elasticities,
    "weights": _weights,
    "weight ranges": _weight_ranges,
    "rates": _rates,
    "rate ranges": _rate_ranges,
    "margins": _margins,
    "faces": _faces,
    "changes": _changes,
}
