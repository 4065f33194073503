"""Pictures of facets: ``frontier`` in a plane, ``cone`` in space, ``section`` and ``incidence`` for any size.

``scene.py`` and ``sections.py`` compute where the units and facets lie. This file draws and labels them.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.data.dataset import all_names
from pyomo_dea.data.names import find_units
from pyomo_dea.errors import InputError, check_type, choose, counted
from pyomo_dea.facets.facet_set import (
    FacetSet,
    boundary_of,
    fitting_pictures,
    frontier_of,
    numbers_of,
    technology_in_words,
)
from pyomo_dea.facets.projections import ORIENTATIONS
from pyomo_dea.plot.scene import Piece, Scene, ratio_scene, technology_scene
from pyomo_dea.plot.sections import Edge, section_of
from pyomo_dea.plot.style import (
    AXIS_FONT,
    BLACK,
    BLUE,
    FEW_ROWS,
    GREY,
    GRID_GREY,
    LABEL_BACKGROUND,
    LEAST_ROW_HEIGHT,
    MANY_MARKS,
    MOST_NAMES,
    ORANGE,
    ROW_HEIGHT,
    SMALL_FONT,
    Rows,
    Size,
    legend_above,
    literal,
    new_axes,
    size_of,
    wrapped,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text


def frontier(facets: FacetSet, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw the frontier in a plane: strong facets solid, weak ones dashed.

    One input and one output are drawn as they are. Three variables need constant returns. Two inputs then
    give the isoquant (inputs per unit of output), and one input gives the two outputs per unit of input. One
    of these may be undesirable.
    """
    _check_facets("frontier", facets, "two variables, or three with constant returns and non-negative data")
    scene = technology_scene(facets) if len(all_names(facets.data)) == 2 else ratio_scene(facets)
    ax = new_axes(ax, size)
    _draw_lines(ax, scene.pieces)
    _draw_units(ax, scene)
    ax.set(xlabel=literal(scene.axes[0], 60), xlim=(scene.low[0], scene.high[0]))
    ax.set(ylabel=literal(scene.axes[1], 44), ylim=(scene.low[1], scene.high[1]))
    beyond = len(facets.data) - len(scene.units)
    legend_above(ax, f"Not shown: {counted(beyond, 'unit')} far beyond the axes" if beyond else "")
    _label_scene(ax, scene, facets.data.names)
    return ax


def section(
    facets: FacetSet,
    unit: str,
    ax: "Axes | None" = None,
    *,
    along: str | Sequence[str] | None = None,
    orientation: str = "input",
    size: Size = None,
) -> "Axes":
    """Draw the section of the technology through a unit, with the unit and its target.

    Args:
        along: two variables, as a pair or as "a,b". The others are held at the unit's values. By default the
            axes are factors on all the unit's inputs and on all its outputs, which gives a production curve.
        orientation: whether the target has less input or more output, if the axes have both.
    """
    check_type("plot.section", "facets", facets, FacetSet, "Get one from find_facets(data).")
    orientation = choose("orientation", orientation, ORIENTATIONS)
    [position] = find_units(facets.data.names, [unit])
    cut = section_of(frontier_of(facets), facets.data, position, along, orientation)
    ax = new_axes(ax, size)
    if len(cut.region) > 2:
        ax.fill(*cut.region.T, color=GRID_GREY, linewidth=0, label="technology")
    elif len(cut.region):  # a line or a point, which needs some width to be seen
        ax.plot(*cut.region[[0, -1]].T, "o-", color="#cccccc", linewidth=7, markersize=14, label="technology")
    _draw_lines(ax, cut.edges)
    ends = np.array([end for edge in cut.edges for end in edge.corners]).reshape(-1, 2)
    ends = ends[((cut.low < ends) & (ends < cut.high)).all(axis=1)]
    ax.plot(*ends.T, "o", color=BLACK, markersize=2, zorder=3)  # they tell one facet from the next

    name = literal(facets.data.names[position])
    ax.plot(*cut.unit, "o", color=BLACK, markersize=5, label=f"unit {name}", zorder=5)
    marks = np.array([cut.unit] if cut.target is None else [cut.unit, cut.target])
    if cut.target is not None:
        label = wrapped(literal(cut.target_label, 120), size_of(ax)[0] - 2.3, SMALL_FONT)
        ax.plot(*marks.T, ":", color=BLACK, linewidth=1, zorder=4)
        ax.plot(*cut.target, "D", color=BLACK, markerfacecolor="white", markersize=8, label=label, zorder=4)
    ax.set(xlabel=literal(cut.axes[0], 60), xlim=(cut.low[0], cut.high[0]))
    ax.set(ylabel=literal(cut.axes[1], 44), ylim=(cut.low[1], cut.high[1]))
    ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
    legend_above(ax, " ".join(literal(note, 200) for note in cut.notes))

    labels = [(edge.corners, label) for edge in cut.edges if (label := cut.label_of(edge))]
    _write_labels(ax, labels, marks, np.vstack([_outline(marks), *(_outline(e.corners) for e in cut.edges)]))
    return ax


def cone(facets: FacetSet, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw the facets of three variables: strong ones plain, weak ones hatched.

    Under constant returns they form a cone, and otherwise a polyhedron. Both are cut off just beyond the
    last unit or corner. ``ax`` must have been made with ``projection="3d"``.
    """
    _check_facets("cone", facets, "three variables")
    scene = technology_scene(facets)
    ax3d: Any = new_axes(ax, size, three_d=True)  # matplotlib's three-dimensional axes have no types
    from mpl_toolkits.mplot3d import art3d, proj3d  # type: ignore[import-untyped]

    from pyomo_dea.plot.facet_number import FacetNumber

    ax3d.computed_zorder = False  # units show through the facets that hide them
    for kind, colour, hex_opacity, hatch in (("strong", BLUE, "70", None), ("weak", ORANGE, "30", "///")):
        polygons = [np.vstack([p.corners, p.corners[0]]) for p in scene.pieces if p.kind == kind]
        if polygons:
            collection = art3d.Poly3DCollection(
                polygons,
                label=f"{kind} facet",
                linewidth=1.2 if len(polygons) <= MANY_MARKS else 0.15,
                facecolor=colour + hex_opacity,
                edgecolor=colour,
                hatch=hatch,
            )
            ax3d.add_collection(collection, autolim=False)
    _draw_units(ax3d, scene)

    for axis, name in zip((ax3d.xaxis, ax3d.yaxis, ax3d.zaxis), scene.axes):
        axis.set_label_text(literal(name))
        axis.set_pane_color("#f2f2f2")
    x_limits, y_limits, z_limits = zip(scene.low, scene.high)
    ax3d.set(xlim=x_limits, ylim=y_limits, zlim=z_limits)
    ax3d.locator_params(nbins=5)
    ax3d.tick_params(labelsize=AXIS_FONT, pad=1)
    ax3d.grid(False)
    ax3d.view_init(*viewpoint(facets))
    ax3d.set_box_aspect((1, 1, 0.9), zoom=0.95)
    legend_above(ax3d)

    def project(points: Floats) -> Floats:
        x, y, _ = proj3d.proj_transform(*points.T, ax3d.get_proj())
        return np.column_stack([x, y])

    _label_scene(ax3d, scene, facets.data.names, project)
    if len(scene.pieces) <= _MOST_NUMBERS:
        for piece in scene.pieces:
            ax3d.add_artist(FacetNumber(scene, piece))
    return ax3d


def viewpoint(facets: FacetSet) -> tuple[int, int]:
    """Return the elevation and azimuth, in degrees, from which the facets face the reader."""
    if facets.data.bad_output_names:  # facets rise and fall along that axis, so look along the input's
        return 20, -158
    return (14, 38) if len(facets.data.output_names) == 2 else (24, -128)


def _check_facets(picture: str, facets: FacetSet, needs: str = "") -> None:
    """Refuse what is not a FacetSet. If the picture cannot show these facets, name one that can."""
    check_type(f"plot.{picture}", "facets", facets, FacetSet, "Get one from find_facets(data).")
    fitting = list(fitting_pictures(facets))
    if picture not in fitting:
        raise InputError(
            f"The {picture} picture needs {needs}. These facets have {len(all_names(facets.data))} "
            f"variables, and their technology is: {technology_in_words(facets)}. "
            f"The picture that fits is {fitting[0]}. A section through a unit fits any technology."
        )


# --- The units of a scene, and labels that keep clear of each other ---

_MOST_NUMBERS = 12  # more facets than this go unnumbered
_GAP = 4  # points between a mark and its label
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])  # the best first

_Projection: TypeAlias = Callable[[Floats], Floats]
"""It takes points of a scene to the plane of the axes."""


def _draw_lines(ax: "Axes", pieces: Sequence[Piece | Edge]) -> None:
    """Draw facets in a plane: strong ones solid, and weak ones dashed."""
    gap = [np.nan, np.nan]  # matplotlib breaks a line here, so all the facets of a kind can be one line
    for kind, colour, dashes in (("strong", BLUE, "-"), ("weak", ORANGE, "--")):
        segments = [np.vstack([piece.corners, gap]) for piece in pieces if piece.kind == kind]
        if segments:
            x, y = np.vstack(segments).T
            ax.plot(x, y, dashes, color=colour, linewidth=2, label=f"{kind} facet", zorder=3)


def _draw_units(ax: "Axes", scene: Scene) -> None:
    """Draw the units on a facet as dots, those outside the technology as crosses, and the others as rings."""
    for points, label, marker, face, edge in (
        (scene.points[~scene.on_facet & ~scene.outside], "other unit", "o", "none", GREY),
        (scene.points[scene.on_facet], "unit on a facet", "o", BLACK, BLACK),
        (scene.points[scene.outside], "unit outside", "x", "none", BLACK),
    ):
        if len(points) == 0:
            continue
        if len(points) <= MOST_NAMES:
            area = 22
        elif len(points) <= MANY_MARKS:
            area = 9
        else:
            area = 2
        ax.plot(
            *points.T,
            linestyle="none",
            marker=marker,
            markersize=area**0.5,
            markerfacecolor=face,
            markeredgecolor=edge,
            markeredgewidth=min(1, area / 8),
            label=label,
            zorder=4,
            clip_on=False,
            in_layout=False,
            rasterized=len(points) > MANY_MARKS,
        )


def _label_scene(ax: "Axes", scene: Scene, names: pd.Index, project: _Projection = np.asarray) -> None:
    """Name the units and, in a plane, number the facets, if they are few enough."""
    is_important = scene.on_facet | (len(scene.units) <= MOST_NAMES)
    labels = []
    if is_important.sum() <= MOST_NAMES:
        for point, unit in zip(scene.points[is_important], scene.units[is_important]):
            labels.append((point[None], literal(names[unit], 18)))
    if len(scene.pieces) <= _MOST_NUMBERS and len(scene.axes) == 2:
        labels += [(piece.corners, f"facet {piece.number}") for piece in scene.pieces]
    drawn = [scene.points[:MANY_MARKS], *(_outline(piece.corners) for piece in scene.pieces[:MANY_MARKS])]
    _write_labels(ax, labels, scene.points[is_important][:MANY_MARKS], np.vstack(drawn), project)


def _outline(corners: Floats) -> Floats:
    """Return 40 points along each edge."""
    return np.vstack(list(np.linspace(corners, np.roll(corners, 1, axis=0), 40)))


def _write_labels(
    ax: "Axes",
    labels: list[tuple[Floats, str]],
    marks: Floats,
    drawn: Floats,
    project: _Projection = np.asarray,
) -> None:
    """Write labels, where that is legible. Each has a text, and a unit's point or the two ends of a facet.

    Each label in turn goes to the side where it covers no mark, no earlier label, and the fewest of the
    points ``drawn``.
    """
    if not labels:
        return
    ax.figure.canvas.figure.draw_without_rendering()  # the room for a label depends on the layout

    def on_page(points: Floats) -> Floats:
        return ax.transData.transform(project(points)) * 72 / ax.figure.dpi

    drawing = on_page(drawn)
    taken = np.hstack([on_page(marks) - 0.7 * _GAP, on_page(marks) + 0.7 * _GAP])
    for ends, label in labels:
        text = ax.text(*ends.mean(axis=0), label, fontsize=AXIS_FONT, color=BLACK, zorder=5)  # type: ignore[call-arg]
        text.set(in_layout=False, fontstyle="normal" if len(ends) == 1 else "italic")
        box = _place_label(ax, text, on_page(ends), taken, drawing)
        if box is not None:
            taken = np.vstack([taken, box])


def _shifts(ends: Floats, half_size: Floats) -> Floats:
    """List the ways to move a label off its point, or off the middle of its facet, the best first.

    A number moves square to its facet, so that it is not taken for that of the next facet.
    """
    along = ends[-1] - ends[0]
    if not along.any():
        return np.asarray(_SIDES * (half_size + _GAP))
    normal = np.array([along[1], -along[0]]) / np.linalg.norm(along)
    off = normal * (abs(normal) @ half_size + _GAP)
    return np.array([side * off + share * along for share in (0, -0.2, 0.2) for side in (1, -1)])


def _place_label(ax: "Axes", text: "Text", ends: Floats, taken: Floats, drawing: Floats) -> Floats | None:
    """Move a label to its clearest side and return the box it takes, or remove it if no side is free.

    Lengths are in points on the page. A box, such as each row of ``taken``, is (left, bottom, right, top).
    """
    from matplotlib.transforms import offset_copy

    to_points = 72 / ax.figure.dpi
    half_size = np.multiply(text.get_window_extent().size, to_points / 2)
    point, shifts = ends.mean(axis=0), _shifts(ends, half_size)
    low = (point + shifts - half_size - 1)[:, None]  # the corners of the label's box on each side
    high = (point + shifts + half_size + 1)[:, None]
    axes_low, axes_high = ax.bbox.get_points() * to_points
    overlaps = ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=2).any(axis=1)
    is_free = ~overlaps & ((low >= axes_low) & (high <= axes_high)).all(axis=(1, 2))
    if not is_free.any():
        text.remove()
        return None
    points_covered = ((low < drawing) & (drawing < high)).all(axis=2).sum(axis=1)
    best = np.where(is_free, points_covered, np.inf).argmin()
    moved = offset_copy(ax.transData, ax.figure.canvas.figure, shifts[best, 0], shifts[best, 1], "points")
    text.set(transform=moved, ha="center", va="center", bbox=LABEL_BACKGROUND)
    return np.concatenate([low[best, 0] - (_GAP, 0), high[best, 0] + (_GAP, 0)])


# --- Which unit lies on which facet ---

_MOST_UNITS, _MOST_FACETS = 60, 100  # in a picture with a mark for each pair


def incidence(facets: FacetSet, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Mark which unit lies on which facet: a square on a strong facet, a ring on a weak one.

    With more than 60 such units or 100 facets, bars show on how many facets of each kind a unit lies.
    """
    _check_facets("incidence", facets)
    if len(facets) == 0:
        raise InputError("There are no facets to draw.")
    boundary = boundary_of(facets).take(numbers_of(facets).argsort())  # strong facets first
    if len(boundary.generator) == 0:
        raise InputError("No unit lies on any of these facets, so there is nothing to mark.")
    pairs = pd.DataFrame({"facet": boundary.facet, "unit": boundary.generator})
    pairs["kind"] = np.where(pairs.facet < len(facets.strong), "strong", "weak")
    unit_count = pairs.unit.nunique()
    if unit_count > _MOST_UNITS or len(facets) > _MOST_FACETS:
        return _incidence_bars(Rows.make(ax, size, min(unit_count, FEW_ROWS)), facets, pairs)
    row_height = 0.24 if unit_count <= 25 else ROW_HEIGHT
    return _incidence_marks(Rows.make(ax, size, unit_count, row_height), facets, pairs)


def _incidence_marks(rows: Rows, facets: FacetSet, pairs: pd.DataFrame) -> "Axes":
    ax = rows.ax
    units, row_of_pair = np.unique(pairs.unit, return_inverse=True)
    note = rows.write_names(facets.data.names[units].tolist())
    # A mark fills three quarters of its column and row, which is 54 points for each inch.
    size = min(9, 54 * rows.width / len(facets), 54 * LEAST_ROW_HEIGHT * rows.most_named / len(units))
    for kind, marker, edge, face in (("strong", "s", BLUE, BLUE), ("weak", "o", ORANGE, "white")):
        chosen = (pairs.kind == kind).to_numpy()
        if chosen.any():
            [marks] = ax.plot(pairs.facet[chosen], row_of_pair[chosen], marker, label=f"on a {kind} facet")
            marks.set(markersize=size, markeredgecolor=edge, markerfacecolor=face, markeredgewidth=size / 4)
    step = int(np.ceil(0.4 * len(facets) / rows.width))  # a facet's number needs 0.4 inches
    ax.set_xticks(range(0, len(facets), step), np.sort(numbers_of(facets))[::step], fontsize=SMALL_FONT)
    ax.set_xlim(-0.7, len(facets) - 0.3)
    ax.grid(axis="y", color=GRID_GREY)
    return rows.finish(f"Facet ({len(facets.strong):,} strong, then {len(facets.weak):,} weak)", note)


def _incidence_bars(rows: Rows, facets: FacetSet, pairs: pd.DataFrame) -> "Axes":
    counts = pairs.value_counts(["unit", "kind"]).unstack(fill_value=0).sort_index()
    totals = counts.sum(axis=1).sort_values(ascending=False, kind="stable").head(rows.most_named)
    left = np.zeros(len(totals))
    for kind, colour, hatch in (("strong", BLUE, ""), ("weak", ORANGE, "///")):
        if kind in counts:
            widths = counts[kind][totals.index].to_numpy()
            bars = rows.ax.barh(range(len(totals)), widths, height=0.7, left=left, color=colour, hatch=hatch)
            bars.set_label(f"{kind} facets")
            for bar in bars:
                bar.set(edgecolor="white", linewidth=0)
            left = left + widths
    rows.ax.locator_params(axis="x", integer=True)
    rows.write_names(facets.data.names[totals.index].tolist())
    rows.write_values([f"{total:,}" for total in totals])
    note = ""
    if len(totals) < len(counts):
        note = f"The first {len(totals)} of {len(counts):,} units on a facet."
    return rows.finish(f"Facets that the unit lies on, out of {counted(len(facets), 'facet')}", note)
