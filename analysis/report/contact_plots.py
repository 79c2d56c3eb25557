"""Figures of a seal's deformed section and of its contact pressure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from analysis.contact.fluid_load import edge_nodes
from analysis.contact.solver import SolvedRing
from analysis.report import style
from daq.arrays import Array

_QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
"""A six-node element as four plain triangles, which Matplotlib can shade."""
_STEEL = "#c9ced6"


def _on_paper(solved: SolvedRing, points: Array) -> Array:
    """Points as they are drawn: mm from the groove's upstream wall, and the radius in mm."""
    return np.asarray(abs(points) * [-1e3, 1e3] + [solved.body.ring.groove_width * 1e3, 0])


def _groove(axes: Axes, solved: SolvedRing, shown: Array) -> None:
    """Draw the groove and the sliding surface, with room for the points `shown`."""
    corners = _on_paper(solved, solved.body.ring.walls.reshape(2, 2))
    (left, bottom), (right, sliding) = corners
    both = np.vstack([corners, shown])
    margin = 0.06 * np.ptp(both, axis=0).min()
    (x0, y0), (x1, y1) = both.min(0) - margin, both.max(0) + margin
    axes.fill([left, right, right, left], [bottom, bottom, sliding, sliding], "white", zorder=0)
    axes.plot([x0, x1], [sliding, sliding], color="black", linewidth=1)
    axes.set(facecolor=_STEEL, aspect="equal", xlim=(x0, x1), ylim=(y0, y1))
    axes.set(xlabel="Along the groove (mm)", ylabel="Radius (mm)")
    axes.grid(False)


def _panel_height(solved: SolvedRing, per_row: int) -> float:
    ring = solved.body.ring
    return (
        float(np.clip(0.8 * style.WIDTH / per_row * ring.depth / ring.groove_width, 1.2, 3.4)) + 0.8
    )


def free_section(figure: Figure, solved: SolvedRing) -> None:
    """The free ring and its mesh, over its groove."""
    mesh = solved.body.mesh
    axes = style.panels(figure, 1, height=_panel_height(solved, 1))[0]
    nodes = _on_paper(solved, mesh.nodes)
    _groove(axes, solved, nodes)
    axes.fill(*nodes[: mesh.rim].T, color=style.SKY, alpha=0.25, linewidth=0)
    axes.triplot(*nodes.T, mesh.triangles[:, :3], color=style.BLUE, linewidth=0.3)


def stresses(figure: Figure, states: Sequence[SolvedRing]) -> None:
    """A panel for each state: the deformed section, its stress, and where the fluid presses."""
    height = _panel_height(states[0], min(len(states), 2))
    for axes, solved in zip(style.panels(figure, len(states), height=height), states, strict=True):
        mesh = solved.body.mesh
        state = solved.loaded.state
        nodes = _on_paper(solved, mesh.nodes + state.moved)
        stress = solved.von_mises / 1e6
        _groove(axes, solved, nodes)
        # The tip of a fold would take the whole scale.
        top = min(stress.max(), 1.3 * np.quantile(stress, 0.95))
        shading = axes.tripcolor(
            Triangulation(nodes[:, 0], nodes[:, 1], mesh.triangles[:, _QUARTERS].reshape(-1, 3)),
            stress,
            shading="gouraud",
            vmin=0,
            vmax=top,
            rasterized=True,
        )
        axes.plot(*nodes[np.r_[: mesh.rim, 0]].T, color="black", linewidth=0.5)
        edges = edge_nodes(mesh.rim)
        wet = (state.pressures > 0) & ~(state.reactions.sum(0) > 0)[edges].all(1)
        axes.add_collection(LineCollection(list(nodes[edges[wet]]), colors=style.RED, linewidths=2))
        bar = axes.inset_axes((1.03, 0, 0.035, 1))
        clipped = "max" if top < stress.max() else "neither"
        figure.colorbar(shading, bar, label="von Mises (MPa)", extend=clipped)
        axes.set_title(f"{solved.sealed / 1e6:g} MPa" if solved.sealed else "Fitted, no pressure")
    figure.set_dpi(150)


def pressures(figure: Figure, states: Sequence[SolvedRing]) -> None:
    """The contact pressure along the lips, with a colour for each sealed pressure."""
    axes = style.panels(figure, 1, height=3.6)[0]
    for solved, colour in zip(states, style.colours(len(states)), strict=True):
        for lip in solved.lips:
            x = (lip.x + solved.body.ring.groove_width) * 1e3
            label = f"{solved.sealed / 1e6:g} MPa" if lip is solved.lips[0] else None
            axes.plot(x, lip.pressure / 1e6, color=colour, label=label)
    axes.set(xlabel="Along the groove (mm)", ylabel="Contact pressure (MPa)")
    style.from_zero(axes)
    style.side_legend(axes, "Sealed")


def trends(figure: Figure, states: Sequence[SolvedRing]) -> None:
    """Contact length, mean sealing pressure and greatest stress over the sealed pressure."""
    lengths, means, stress = style.panels(figure, 3, per_row=3, height=2.8)
    sealed = [solved.sealed / 1e6 for solved in states]
    most = max(len(solved.lips) for solved in states)
    for index, colour in enumerate(style.colours(most)):
        own = [each.lips[index].length if index < len(each.lips) else np.nan for each in states]
        lengths.plot(sealed, np.array(own) * 1e3, "o-", color=colour, label=f"Lip {index + 1}")
    lengths.legend()
    width = states[0].body.ring.width
    loads = np.array([sum(lip.line_load for lip in solved.lips) for solved in states])
    means.plot(sealed, loads / width / 1e6, "o-", color=style.BLUE)
    means.plot(sealed, sealed, "--", color=style.GREY, label="Sealed pressure")
    means.legend()
    stress.plot(sealed, [each.von_mises.max() / 1e6 for each in states], "o-", color=style.BLUE)
    labels = ("Contact length (mm)", "Mean sealing pressure (MPa)", "Greatest von Mises (MPa)")
    for axes, label in zip((lengths, means, stress), labels, strict=True):
        axes.set(xlabel="Sealed pressure (MPa)", ylabel=label)
        style.from_zero(axes)
