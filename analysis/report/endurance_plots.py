"""Figures of an endurance history."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.endurance import trend
from analysis.endurance.history import History
from analysis.report import style

NOTABLE_REST = 3.0
MOST_RESTARTS = 600


def over_distance(figure: Figure, history: History) -> None:
    rows = 1 if history.leakage is None else 2
    figure.set_size_inches(style.WIDTH, 1.2 + 2.4 * rows)
    top, *below = figure.subplots(rows, 1, sharex=True, squeeze=False)[:, 0]
    for sign, strokes in history.strokes.groupby("sign"):
        direction = "extend" if sign > 0 else "retract"
        distance, friction = trend.binned(
            strokes["distance"].to_numpy(), strokes["friction"].to_numpy()
        )
        top.plot(
            distance / 1e3,
            friction,
            color=style.DIRECTION_COLOURS[direction],
            lw=0.8,
            label=direction,
        )
    top.plot(history.distance / 1e3, history.friction, color=style.BLUE, lw=1.8, label="both")
    if (line := history.trend.line) is not None:
        ends = history.distance[[0, -1]]
        top.plot(ends / 1e3, line(ends), "--", color=style.GREY, label="later trend")
    seal = history.pieces[0].run.rig.seal
    if seal and seal.permitted_friction:
        top.axhline(seal.permitted_friction, color=style.PINK, ls="-.", label="permitted")
    top.set_ylabel("Friction (N)")
    if history.leakage is not None:
        distance, volume = trend.binned(history.leakage.distance, history.leakage.volume)
        below[0].plot(distance / 1e3, volume * 1e6, color=style.BLUE)
        below[0].set_ylabel("Leakage in all (ml)")
    for axes in (top, *below):
        for place, colour, label in (
            (history.trend.running_in, "black", "end of running-in"),
            (history.failure, style.RED, "failure"),
        ):
            if place:
                axes.axvline(place / 1e3, color=colour, ls=":", label=label)
    figure.axes[-1].set_xlabel("Distance (km)")
    style.top_legend(figure)
    style.fix_margins(figure)


def restarts(strokes: pd.DataFrame) -> pd.DataFrame:
    """The strokes to show break-out by; none if the rod always rested about as long."""
    strokes = strokes[strokes["peak"].notna() & (strokes["rest"] > 0)]
    long = strokes["rest"] > NOTABLE_REST * max(strokes["rest"].median(), 0.3)
    if not long.any():
        return strokes[:0]
    parts = (strokes[long], strokes[~long])
    return pd.concat([part[:: 1 + len(part) // (MOST_RESTARTS // 2) // 2 * 2] for part in parts])


def over_rest(figure: Figure, strokes: pd.DataFrame) -> None:
    axes = figure.subplots()
    for sign, part in strokes.groupby("sign"):
        direction = "extend" if sign > 0 else "retract"
        colour = style.DIRECTION_COLOURS[direction]
        axes.plot(
            np.maximum(part["rest"], 0.01),
            part["peak"],
            style.MARKERS[direction],
            color=colour,
            label=direction,
        )
    axes.set(xlabel="Rest before the stroke (s)", ylabel="Restart friction (N)")
    style.log_scale(axes)
    style.from_zero(axes)
    style.side_legend(axes)
