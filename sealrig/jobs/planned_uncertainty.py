"""Puts the uncertainty of a planned test into a table and into warnings."""

import pandas as pd

from analysis.points import uncertainty


def plan_table(points: pd.DataFrame) -> pd.DataFrame:
    """The planned points in the columns and units of `RigCheck.plan`."""
    stated = _errors_are_stated(points)
    judged = _can_be_judged(points)
    percent = 100 * points["friction_u95"] / points["friction"]
    return pd.DataFrame(
        {
            "direction": points["direction"],
            "pressure_MPa": points["pressure"] / 1e6,
            "friction_N": points["friction"],
            "friction_u_N": points["friction_u"].where(stated),
            "dominant_uncertainty": points["dominant"],
            "clear": _is_clear(points).astype(object).where(judged, None),
            "friction_u95_N": points["friction_u95"].where(stated),
            "friction_u95_percent": percent.where(judged),
        }
    )


def unclear_warnings(points: pd.DataFrame) -> list[str]:
    """A warning for each point whose friction would be lost in its uncertainty."""
    warnings = []
    for point in points[_can_be_judged(points) & ~_is_clear(points)].itertuples():
        where = "the mean of both directions" if point.direction == "both" else "a single direction"
        warnings.append(
            f"At {point.pressure / 1e6:.3g} MPa, {point.friction:.3g} N of friction would not be "
            f"clearly above its uncertainty of {point.friction_u:.3g} N in {where}. "
            f"The largest part is {uncertainty.source_in_words(point.dominant)}."
        )
    return warnings


def _errors_are_stated(points: pd.DataFrame) -> pd.Series:
    """True for every point or for none: with no error stated, zero would be a false promise."""
    return pd.Series((points["friction_u"] > 0).any(), index=points.index, dtype=bool)


def _can_be_judged(points: pd.DataFrame) -> pd.Series:
    return points["friction"].notna() & _errors_are_stated(points)


def _is_clear(points: pd.DataFrame) -> pd.Series:
    return points["friction"] >= uncertainty.CLEARLY_ABOVE * points["friction_u"]
