"""Measured, calculated and modelled friction: the figures, and the page of `sealrig compare`."""

import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from analysis.comparison.table import ComparedPoints
from analysis.points.levels import pressure_levels, speed_levels, temperature_levels
from analysis.report import style, tables
from analysis.report.page import Listing, Parts, Section, render_page

MOST_PANELS = 12
_LINES = {
    "calculated": ("calculated", style.RED, "--"),
    "ehl": ("EHL model", style.GREEN, "-"),
    "calibrated": ("EHL model, CALIBRATED", style.ORANGE, "-."),
}
_NAMES = {source: name for source, (name, *_) in _LINES.items()} | {"held_out": "points left out"}
_AXES = {"speed_m_s": ("Speed (m/s)", "m/s"), "pressure_MPa": ("Pressure (MPa)", "MPa")}
_HEADINGS = {
    "direction": "Direction",
    "operation": "Operation",
    "pressure_MPa": "Pressure (MPa)",
    "speed_m_s": "Speed (m/s)",
    "temperature_C": "Temp. (°C)",
    "measured_N": "Measured (N)",
    "measured_u95_N": "±\xa095\xa0% (N)",
    "calculated_N": "Calculated (N)",
    "calculated_deviation_percent": "Off by (%)",
    "ehl_N": "EHL (N)",
    "ehl_deviation_percent": "Off by (%)",
    "calibrated_N": "Calibrated (N)",
    "calibrated_deviation_percent": "Off by (%)",
    "held_out_deviation_percent": "Left out, off by (%)",
    "ehl_flags": "Flags",
}


def render_comparison(compared: ComparedPoints, version: str) -> str:
    return render_page(
        "models.html",
        title="Measured, calculated and modelled friction",
        subject=" + ".join(seal.model.name for seal in compared.seals),
        simulated=compared.simulated,
        version=version,
        facts={
            f"RMS deviation, {_NAMES[source]}": f"{tables.number(value, 3)} %"
            for source, value in compared.rms_deviations.items()
        },
        warnings=compared.warnings,
        sections=[comparison_section(compared)],
        models=[seal.model for seal in compared.seals],
    )


def comparison_section(compared: ComparedPoints, with_notes: bool = False) -> Section:
    """The comparison's figure and tables. Within another page, `with_notes` adds its warnings."""
    notes = []
    if with_notes:
        # The first warning of simulated data says that it is simulated, as that page does itself.
        notes = compared.warnings[1:] if compared.simulated else compared.warnings
    return Section("Comparison with the EHL model", [*notes, *_parts(compared, with_notes)])


def _parts(compared: ComparedPoints, folded: bool) -> Parts:
    table = compared.table
    main = table[compared.main]
    levels = {
        "pressure_MPa": pressure_levels(main["pressure_MPa"] * 1e6),
        "speed_m_s": speed_levels(main["speed_m_s"]),
    }
    # Speed is on the axis, unless a panel would then have under three points and pressure has more.
    points_per_pressure = len(main) / len(set(levels["pressure_MPa"]))
    points_per_speed = len(main) / len(set(levels["speed_m_s"]))
    if points_per_pressure >= min(points_per_speed, 3):
        over, held = "speed_m_s", "pressure_MPa"
    else:
        over, held = "pressure_MPa", "speed_m_s"
    panels = [
        rows for _, rows in main.groupby([temperature_levels(main["temperature_C"]), levels[held]])
    ]
    stride = math.ceil(len(panels) / MOST_PANELS)
    yield style.picture(
        partial(_friction, panels=panels[::stride], over=over, held=held),
        f"Friction of all seals under test, with 95 % intervals. The calculation is the "
        f"{compared.options.fit} hyperbola, which was fitted to these points.",
        compared.simulated,
    )
    if found := compared.calibration:
        columns = {"model": "Model", "friction": "Friction coefficient", "friction_se": "± (k = 1)"}
        kept = "" if found["roughness_identified"] else ", as given"
        yield Listing(
            f"CALIBRATED on {found['points']} points. Each {found['left_out']} was also left out "
            "of the fit in turn, and then predicted.",
            tables.table(found["models"], columns | {"roughness_um": f"Roughness{kept} (µm)"}),
        )
    headings = ({"run": "Run"} if table["run"].nunique() > 1 else {}) | _HEADINGS
    # Adding zero turns −0.0 into 0.0.
    rounded = table.assign(
        **{name: table[name].round(1) + 0.0 for name in table.filter(like="_percent")}
    )
    for caption, rows, hidden in (
        ("The points, with deviations from the measurement.", rounded[compared.main], folded),
        ("Single directions, and points that are not fitted", rounded[~compared.main], True),
    ):
        yield Listing(caption, tables.table(rows.to_dict("records"), headings), hidden)


def _friction(figure: Figure, panels: list[pd.DataFrame], over: str, held: str) -> None:
    for axes, rows in zip(style.panels(figure, len(panels)), panels, strict=True):
        for (_, direction, _), series in rows.sort_values(over).groupby(
            ["run", "direction", "operation"]
        ):
            marker, error = style.MARKERS[direction], series["measured_u95_N"].fillna(0)
            shape: dict[str, Any] = {"fmt": marker, "color": style.BLUE, "capsize": 2, "zorder": 3}
            name = "measured" if direction == "both" else f"measured, {direction}"
            axes.errorbar(series[over], series["measured_N"], error, label=name, **shape)
            for source, (name, colour, line) in _LINES.items():
                if f"{source}_N" in series and series[f"{source}_N"].notna().any():
                    shape = {"color": colour, "ls": line, "marker": marker, "ms": 2.5}
                    axes.plot(series[over], series[f"{source}_N"], label=name, **shape)
        title = f"{rows[held].mean():.3g} {_AXES[held][1]}"
        if rows["temperature_C"].notna().all():
            title += f", {rows['temperature_C'].mean():.0f} °C"
        axes.set_title(title)
        axes.set(xlabel=_AXES[over][0], ylabel="Friction (N)")
        if over == "speed_m_s":
            style.log_scale(axes)
        style.from_zero(axes)
    style.top_legend(figure)
