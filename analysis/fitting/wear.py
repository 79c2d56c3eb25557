"""A seal that was tested at several ages: the age of the table, and c1 and c2 over distance."""

from collections.abc import Iterator

import pandas as pd

from analysis.fitting.coefficients import fit_table
from analysis.points.flags import Flag, has, mark

FAILING = Flag.FAILED | Flag.FAILURE_SUSPECTED
WHOLE_TEST = 0.5
"""A test with less than this share of the points of the seal's largest was only a part of one."""


def choose_ages(points: pd.DataFrame) -> pd.DataFrame:
    """Flag as `other-age` all points but those of each seal's best characteristic test.

    That is its latest whole test between running-in and failure. With none, it is the nearest to
    that, unless another seal has a sound one.
    """
    points = points.assign(flags=points["flags"] & ~int(Flag.OTHER_AGE | Flag.ONE_OF_SEVERAL_AGES))
    tests = _tests(points)
    if tests.empty:
        return points
    whole = tests["points"] >= WHOLE_TEST * tests.groupby("seal")["points"].transform("max")
    # Among the tests of a failing seal the earliest is best, and among the others the latest.
    tests["lateness"] = tests["age"].where(~tests["failing"], -tests["age"])
    ranked = tests[whole].sort_values(["failing", "new", "lateness"], ascending=[True, True, False])
    best = ranked.drop_duplicates("seal")
    sound = ~(best["failing"] | best["new"])
    for test in best.itertuples():
        own = points["seal"] == test.seal
        chosen = own & (points["age"] == test.age)
        if test.failing or test.new:
            # The endurance stretch beside such a test shows the seal in another state.
            chosen &= points["test"] != "endurance"
            if sound.any():
                chosen[:] = False
        mark(points, own & ~chosen, Flag.OTHER_AGE)
        if (tests["seal"] == test.seal).sum() > 1:
            mark(points, chosen, Flag.ONE_OF_SEVERAL_AGES)
    return points


def _tests(points: pd.DataFrame) -> pd.DataFrame:
    """A row for each characteristic test of each seal."""
    steps = points[["seal", "age", "test", "distance", "flags"]]
    steps = steps[(steps["test"] != "endurance") & ~has(steps, Flag.EXCLUDED)]
    judged = steps["test"] == "characteristic"
    steps = steps.assign(
        new=judged & has(steps, Flag.RUNNING_IN), failing=judged & has(steps, FAILING)
    )
    return steps.groupby(["seal", "age"], as_index=False).agg(
        points=("age", "size"),
        distance=("distance", "mean"),
        new=("new", "any"),
        failing=("failing", "any"),
    )


def wear_table(points: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """The coefficients of each test of the seals that have several."""
    if not has(points, Flag.OTHER_AGE).any():
        return pd.DataFrame()
    tests = _tests(points)
    tables = []
    for test in tests[tests.duplicated("seal", keep=False)].itertuples():
        own = points[(points["seal"] == test.seal) & (points["age"] == test.age)]
        own = own[own["test"] != "endurance"]
        own = own.assign(flags=own["flags"] & ~int(Flag.OTHER_AGE | Flag.ONE_OF_SEVERAL_AGES))
        table, _ = fit_table(own, tolerance)
        if not table.empty:
            tables.append(table.assign(seal=test.seal, age=test.age, distance=test.distance))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def about_ages(points: pd.DataFrame) -> Iterator[str]:
    if not has(points, Flag.OTHER_AGE).any():
        return
    tests = _tests(points)
    used = _tests(points[~has(points, Flag.OTHER_AGE)])
    for seal, own in tests.groupby("seal", sort=False):
        chosen = used[used["seal"] == seal]
        name = f"The seal {seal}" if tests["seal"].nunique() > 1 else "The seal"
        if chosen.empty:
            yield f"{name} was tested only while new or failing, so the table leaves it out."
        elif len(own) > 1:
            yield (
                f"{name} was tested at {len(own)} ages. They are not pooled: the table is of the "
                f"test {_when(chosen.iloc[0])}, and wear.csv gives c1 and c2 at each."
            )


def _when(test: pd.Series) -> str:
    if pd.isna(test["distance"]):
        return f"with the age {test['age']:g}"
    return f"at {test['distance'] / 1e3:.3g} km"
