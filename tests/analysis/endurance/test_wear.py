"""Long tests: oil that follows the day, stops, and a seal that is tested at several ages."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scenarios import (
    BENCH,
    analyse,
    calculated,
    pictures,
    rows,
    signals,
    warned,
    with_seal,
    with_sensor,
    with_troubles,
)

import sealrig
from daq.simulator.bench import SimulatedStep, grid

# Strokes of 10 m cover kilometres in few samples.
LONG = replace(BENCH, stroke=10.0, dwell=2.5, sample_rate=0.5, ripple=0.0, wander=0.0)
LONG = with_troubles(with_sensor(LONG, "position", high=11.0, bits=24), scatter=0.003)
NEW = with_seal(LONG, running_in=0.3, running_in_length=550.0)
RUNNING_IN_KM = 0.55 * np.log(0.3 / 0.02)
TEST = grid([4e6, 8e6], [0.04, 0.1, 0.3], cycles=1)
WEEKEND = 2.2e5


def endurance(km, speed=0.05, **more):
    return SimulatedStep(16e6, speed, round(km * 50), **more)


def verdict(bench, *steps):
    results = analyse(signals(bench, steps))
    return results, results.summary["endurance"]


@pytest.mark.parametrize("km", [6.5, 9.5])
def test_a_healthy_seal_whose_oil_follows_the_day(km):
    _, found = verdict(with_troubles(NEW, daily_swing=8.0), endurance(km))
    assert (found["curve"], found["failure_km"], found["suspected_failure_km"]) == ("a", None, None)
    assert found["running_in_km"] == pytest.approx(RUNNING_IN_KM, rel=0.15)
    assert found["reference_temperature_C"] == pytest.approx(41, abs=3)


def test_a_true_failure_on_warm_days_is_still_found():
    failing = with_seal(NEW, failure_distance=8000.0, failure_friction=1.5e-4)
    _, found = verdict(with_troubles(failing, daily_swing=8.0), endurance(9.5))
    assert (found["curve"], found["failure_km"]) == ("c", pytest.approx(8.67, rel=0.02))


def test_a_rise_that_warmer_oil_could_explain_is_only_suspected():
    results, found = verdict(NEW, endurance(6), endurance(1, temperature=323.15))
    assert (found["failure_km"], found["suspected_failure_km"]) == (
        None,
        pytest.approx(6, rel=0.02),
    )
    assert warned(results, "temperature changed by +10 K")


def test_friction_that_is_raised_after_a_stop():
    bench = with_troubles(NEW, after_stop=0.3)
    results, found = verdict(bench, endurance(4), endurance(2.5, pause=WEEKEND))
    assert (found["curve"], found["failure_km"], found["suspected_failure_km"]) == ("a", None, None)
    assert found["running_in_km"] == pytest.approx(RUNNING_IN_KM, rel=0.15)
    raised = results.strokes["distance_km"][results.strokes["flags"] == "after-stop"]
    assert (raised.min(), raised.max()) == pytest.approx((4, 4.6), abs=0.15)

    results, found = verdict(bench, endurance(6), endurance(0.12, pause=WEEKEND))
    assert (found["failure_km"], found["suspected_failure_km"]) == (
        None,
        pytest.approx(6, rel=0.01),
    )
    assert warned(results, "recovering from a stop")


def test_a_seal_that_fails_after_a_stop_has_failed():
    failing = with_seal(NEW, failure_distance=5200.0, failure_friction=4e-4)
    _, found = verdict(
        with_troubles(failing, after_stop=0.3), endurance(4.4), endurance(2, pause=WEEKEND)
    )
    assert found["failure_km"] == pytest.approx(5.45, rel=0.02)


def test_a_small_rise_in_a_short_history_is_only_suspected():
    _, found = verdict(
        with_seal(LONG, failure_distance=800.0, failure_friction=4e-4), endurance(1.2)
    )
    assert (found["failure_km"], found["suspected_failure_km"]) == (
        None,
        pytest.approx(1.05, rel=0.04),
    )


def test_a_test_of_the_new_seal_says_so_even_from_another_file():
    table = signals(NEW, [*TEST, endurance(5, speed=0.2)])
    first = table["p1"].cummax() < 12e6
    for results in (analyse(table), analyse(table[first], table[~first])):
        assert results.coefficients["flags"].str.contains("running-in").all()
        result, error = calculated(results, NEW, 8e6, 0.1)
        assert error > 0.2
        assert warned(result, "still running in")
    apart = analyse(table[first], table[~first], seals=["A", "B"])
    assert not apart.coefficients["flags"].str.contains("running-in").any()


def test_a_test_of_the_failed_seal_says_so():
    failing = with_seal(LONG, failure_distance=3000.0, failure_friction=5e-4)
    results, _ = verdict(failing, endurance(4, speed=0.2), *TEST)
    assert rows(results.points, test="characteristic")["flags"].str.contains("failed").all()
    assert warned(calculated(results, LONG, 8e6, 0.1)[0], "had already failed")


def test_the_table_is_of_the_latest_test_between_running_in_and_failure():
    bench = with_seal(NEW, failure_distance=6500.0, failure_friction=5e-4)
    results, _ = verdict(bench, *[*TEST, endurance(2.4, speed=0.2)] * 3, *TEST)
    assert list(results.wear["distance_km"].unique()) == pytest.approx(
        [0.06, 2.58, 5.1, 7.62], abs=0.01
    )
    assert list(results.coefficients["distance_km"]) == pytest.approx([5.1] * 12, abs=0.06)
    result, error = calculated(results, bench, 8e6, 0.1)
    assert abs(error) < 0.01
    assert warned(result, "The table is of the seal at 5.1")


def test_wear_over_distance(tmp_path):
    bench = with_seal(LONG, friction_fall=5e-5)
    results, _ = verdict(bench, *[*TEST, endurance(2, speed=0.2)] * 2, *TEST)
    assert warned(results, "tested at 3 ages")
    results.save(tmp_path)
    wear = pd.read_csv(tmp_path / "wear.csv")
    assert list(wear)[:7] == [
        "distance_km",
        "fit",
        "direction",
        "pressure_MPa",
        "temperature_C",
        "c1",
        "c2",
    ]
    line = rows(wear, fit="least-squares", direction="both").query("pressure_MPa > 6")
    left = 1 - 0.05 * line["distance_km"]
    assert list(line["c1"] + line["c2"] / 0.7) == pytest.approx(list(0.0357 * left), rel=0.01)
    assert (abs(line["c1"] - 0.03 * left) < line["c1_u95"]).all()
    assert (abs(line["c2"] - 0.004 * left) < line["c2_u95"]).all()
    report = (tmp_path / "report.html").read_text("utf-8")
    assert any("Distance (km)" in text and "c2 (–)" in text for text in pictures(report))
    assert "another age than the coefficient table" in report

    again = sealrig.fit(tmp_path / "points.csv")
    pd.testing.assert_frame_equal(again.wear, results.wear, rtol=1e-4, check_dtype=False)
    with pytest.raises(sealrig.InputError, match="several ages"):
        sealrig.calc(tmp_path / "wear.csv", pressure="8 MPa", speed="0.1 m/s")


def test_a_long_step_in_the_middle_of_a_test_makes_no_second_age():
    results, _ = verdict(LONG, *TEST[:3], endurance(0.4, speed=0.2), *TEST[3:])
    assert results.wear.empty
    assert len(rows(results.coefficients, fit="envelope", direction="both")) == 2
