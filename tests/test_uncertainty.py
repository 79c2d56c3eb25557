import math

import numpy as np
import pytest
from scenarios import BENCH, RIG, ROOT, analyse, ideal, rows, signals, warned
from scipy.stats import t as student

import sealrig
from analysis.uncertainty import coverage_factor
from benchmarks.uncertainty_coverage import coverage
from daq import units
from daq.accuracy import parse_accuracy
from daq.simulator.bench import Step

PISTON_AREA = math.pi / 4 * 0.063**2


@pytest.mark.parametrize(
    ("text", "limits", "zero", "gain"),
    [
        ("0.25 % FS", (0, 25e3), 62.5, 0),
        ("±0.1% of full scale", (-50e3, 50e3), 50, 0),
        ("0.2 % of reading + 5 N", None, 5, 0.002),
        ("1e+1 N + 0,5 % rdg", None, 10, 0.005),
    ],
)
def test_data_sheet_accuracy(text, limits, zero, gain):
    accuracy = parse_accuracy(text, units.FORCE, limits, coverage=2)
    assert (accuracy.zero, accuracy.gain) == pytest.approx((zero / 2, gain / 2))


def test_a_zero_error_dominates_one_direction_and_cancels_in_both():
    rig = RIG.replace("0.1 bar + 0.05 % reading", "0.625 bar", 1)
    rig = rig.replace("0.1 bar + 0.05 % reading", "0 bar").replace("40 N + 0.05 % reading", "0 N")
    results = analyse(signals(ideal(BENCH), [Step(8e6, 0.1, 3)]), rig=rig)
    extend, both = (rows(results.points, direction=way).iloc[0] for way in ("extend", "both"))
    assert extend["friction_u_N"] == pytest.approx(62.5e3 * PISTON_AREA / math.sqrt(3))
    assert (extend["dominant_uncertainty"], extend["flags"]) == ("p1_zero", "uncertain")
    assert both["friction_u_N"] < 0.01
    assert warned(results, "not clearly above its own uncertainty")


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    shares = coverage(60)
    # With 60 benches a true 95 % gives 85 % or more in all but one case in a thousand.
    assert shares.min() >= 0.85
    assert 0.92 <= shares.mean() <= 0.98


def test_check_tells_before_a_test(command):
    rig = ROOT / "rig_configs" / "cylinder-63-36.toml"
    printed = command("check", "--rig", rig, "--pressure", "4MPa,10MPa", "--json").json
    one_way, both = printed["plan"][1], printed["plan"][3]
    sensors = math.hypot(194.8, 131.2, 30, 0.0005 * (1e7 * PISTON_AREA - 356))
    assert one_way["friction_u_N"] == pytest.approx(sensors / math.sqrt(3), rel=1e-3)
    assert (one_way["dominant_uncertainty"], one_way["clear"], both["clear"]) == (
        "p1_zero",
        False,
        True,
    )
    assert "At 10 MPa" in printed["warnings"][1]
    assert not sealrig.check(rig, pressures=["10 MPa"], friction="2 kN").warnings
    assert "valid" in command("check", "--rig", rig).out


@pytest.mark.parametrize("freedom", [1, 7.5, 999, 1000, 17_279.3, 1e6])
def test_the_coverage_factor_is_students(freedom):
    assert coverage_factor(np.array([freedom])) == pytest.approx(student.ppf(0.975, freedom), 1e-10)
