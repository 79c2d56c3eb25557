"""The intervals, against hand calculations and against the simulator's truth."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scenarios import (
    BENCH,
    RIG,
    ROOT,
    analyse,
    ideal,
    rows,
    signals,
    warned,
    with_errors,
    with_sensor,
)
from scipy.stats import t as student

import sealrig
from analysis.points.error_effects import tube_swelling
from analysis.points.scatter import pooled_scatter
from analysis.points.uncertainty import coverage_factor
from benchmarks import uncertainty_coverage
from daq import units
from daq.rig.accuracy import parse_accuracy
from daq.rig.rig_file import parse_rig
from daq.simulator.bench import SimulatedStep

PISTON_AREA = math.pi / 4 * 0.063**2
HELD = ideal(BENCH)
SWAPPING = replace(HELD, double_acting=True)
EXACT_SIZES = 'bore_tolerance = "0 mm"\nrod_tolerance = "0 mm"'
RANGE = 'range = ["0 bar", "250 bar"]'


def point_at_10_mpa(bench, rig, direction="both"):
    results = analyse(signals(bench, [SimulatedStep(10e6, 0.1, 3)]), rig=rig)
    return results, rows(results.points, direction=direction).iloc[0]


@pytest.mark.parametrize(
    ("text", "limits", "fixed", "gain"),
    [
        ("0.25 % FS", (0, 25e3), 62.5, 0),
        ("±0.1% of full scale", (-50e3, 50e3), 50, 0),
        ("0.2 % of reading + 5 N", None, 5, 0.002),
        ("1e+1 N + 0,5 % rdg", None, 10, 0.005),
    ],
)
def test_data_sheet_accuracy(text, limits, fixed, gain):
    accuracy = parse_accuracy(text, units.FORCE, limits, coverage=2)
    assert (accuracy.fixed, accuracy.gain) == pytest.approx((fixed / 2, gain / 2))


def test_a_plain_accuracy_cancels_where_the_sensor_reads_alike_both_ways():
    rig = with_errors(RIG, EXACT_SIZES, p1='accuracy = "0.625 bar"')
    results, both = point_at_10_mpa(HELD, rig)
    extend = rows(results.points, direction="extend").iloc[0]
    assert extend["friction_u_N"] == pytest.approx(62.5e3 * PISTON_AREA / math.sqrt(3))
    assert extend["dominant_uncertainty"] == "p1_zero"
    assert "uncertain" in extend["flags"]
    assert both["friction_u_N"] < 0.01
    assert warned(results, "not clearly above its own uncertainty")


def test_a_plain_accuracy_does_not_cancel_where_the_pressure_changes_sides():
    rig = with_errors(RIG, EXACT_SIZES, p1=f'{RANGE}, accuracy = "0.25 % FS"')
    _, both = point_at_10_mpa(SWAPPING, rig)
    # Two errors that have nothing in common would leave this in half their difference.
    independent = 62.5e3 * PISTON_AREA / math.sqrt(3) / math.sqrt(2)
    assert 0.9 * independent < both["friction_u_N"] <= independent
    assert both["dominant_uncertainty"] == "p1_accuracy"


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ('zero_error = "1 % FS"', 0.0),
        ('span_error = "0.1 %"', 0.001 * 10e6),
        ('nonlinearity = "0.1 % FS"', 25e3 * 4 * (0.408 * 0.592 - 0.008 * 0.992)),
        ('hysteresis = "0.2 bar"', 20e3),
    ],
)
def test_each_stated_error_counts_by_how_it_differs_between_the_directions(keys, limit):
    results, both = point_at_10_mpa(SWAPPING, with_errors(RIG, EXACT_SIZES, p1=f"{RANGE}, {keys}"))
    expected = limit * PISTON_AREA / 2 / math.sqrt(3)
    assert both["friction_u_N"] == pytest.approx(expected, rel=0.005, abs=0.2)
    assert warned(results, "p1 states some of its errors, but not")


def test_a_certificate_corrects_the_readings_and_narrows_the_interval():
    bent = with_sensor(SWAPPING, "p1", gain_error=0.001, bow=30e3, full_scale=25e6)
    true = np.linspace(0, 25e6, 11)
    read = 1.001 * true + 30e3 * np.sin(np.pi * true / 25e6)
    pairs = ", ".join(f'["{a} Pa", "{b} Pa"]' for a, b in zip(true, read, strict=True))
    certificate = f'{RANGE}, certificate = {{ uncertainty = "0.01 % FS", points = [{pairs}] }}'
    truth = 1.2 * float(BENCH.seal.settled_friction(0.063, 10e6, 0.1, 0.038732))
    plain = with_errors(RIG, EXACT_SIZES, p1=f'{RANGE}, accuracy = "0.25 % FS"')
    _, uncorrected = point_at_10_mpa(bent, plain)
    _, corrected = point_at_10_mpa(bent, with_errors(RIG, EXACT_SIZES, p1=certificate))
    assert 50 < uncorrected["friction_N"] - truth < uncorrected["friction_u95_N"]
    assert abs(corrected["friction_N"] - truth) < corrected["friction_u95_N"] < 6
    assert corrected["c3"] == pytest.approx(1.25, rel=0.05)


def test_the_diameters_count_as_much_as_a_change_of_them_does():
    results, both = point_at_10_mpa(SWAPPING, with_errors(RIG))
    _, at_the_limits = point_at_10_mpa(replace(SWAPPING, bore=0.063046, rod=0.035938), RIG)
    change = both["friction_N"] - at_the_limits["friction_N"]
    assert both["friction_u_N"] == pytest.approx(change / math.sqrt(3), rel=0.01)
    assert (both["dominant_uncertainty"], "area-sensitive" in both["flags"]) == (
        "bore_and_rod",
        True,
    )
    share = math.pi / 2 * 0.063 * 1e-4 * 10e6 / both["friction_N"]
    assert warned(results, f"0.1 mm of bore is {100 * share:.0f} % of this friction")

    results, _ = point_at_10_mpa(SWAPPING, with_errors(RIG, EXACT_SIZES))
    assert not warned(results, "bore")
    results, both = point_at_10_mpa(HELD, with_errors(RIG))
    assert both["friction_u_N"] < 0.01
    assert not warned(results, "bore")


def test_a_thin_tube_swells_as_a_boiler_does_and_that_is_in_the_budget():
    thin = parse_rig(with_errors(RIG, 'wall = "0.2 mm"')).bench
    hoop = 1e6 * 0.063 / (2 * 0.0002)
    expected = 0.063 * hoop / 210e9 * (1 - 0.3 / 2)
    assert tube_swelling(thin, np.array([1e6])) == pytest.approx([expected], rel=0.01)
    _, both = point_at_10_mpa(SWAPPING, with_errors(RIG, f'{EXACT_SIZES}\nwall = "5 mm"'))
    # Such a tube swells by 0.03 mm at 16 MPa.
    swelling = 3e-5 * 10.2 / 16 * math.pi / 2 * 0.063 * 10e6
    assert both["friction_u_N"] == pytest.approx(swelling / math.sqrt(3), rel=0.02)


def test_points_of_two_strokes_borrow_the_scatter_of_the_run():
    random, truth = np.random.default_rng(0), np.linspace(200, 800, 20)
    held, widths = [], []
    for _ in range(200):
        strokes = truth * random.normal(1, 0.01, (2, 20))
        scatter, freedom = pooled_scatter(
            strokes.var(axis=0, ddof=1), np.full(20, 2), np.full(20, 0.1), truth, np.ones(20, bool)
        )
        interval = scatter * coverage_factor(freedom)
        held.append(abs(strokes.mean(axis=0) - truth) < interval)
        widths.append(interval / (1.96 * 0.01 * truth / math.sqrt(2)))
    assert np.mean(held) == pytest.approx(0.95, abs=0.02)
    assert 0.5 < np.min(widths) < np.quantile(widths, 0.98) < 2
    assert np.max(widths) < 5


@pytest.mark.parametrize("errors", uncertainty_coverage.WIDEST)
def test_intervals_hold_the_truth_about_as_often_as_they_claim(errors):
    kinds = uncertainty_coverage.KINDS
    trials = [uncertainty_coverage.trial(kind, errors, seed) for kind in kinds for seed in range(4)]
    by_bench = uncertainty_coverage.summarise(trials, ["bench", "quantity"])
    # The points of one bench err together, so twelve benches can show only a gross fault.
    assert by_bench["held"].mean() >= 0.9
    assert 1.5 < by_bench["width"].median() < 3


@pytest.mark.parametrize("levels", [[4, 16], [4, 8, 16], [4, 6, 9, 12, 16]])
@pytest.mark.parametrize("law", [lambda p: p**0.5, lambda p: 1 + p / 5, lambda p: 2 + np.log(p)])
def test_the_interval_of_calc_holds_the_error_of_interpolating(levels, law):
    def mu(pressure):
        return 0.07 * law(pressure) / pressure

    table = pd.DataFrame({"pressure_MPa": levels, "c1": mu(np.array(levels, dtype=float)), "c2": 0})
    table = table.assign(operation="mixed", z_scale=1e7, c1_u=0, c2_u=0, c1_u95=0, c2_u95=0)
    seal = {"speed": "0.1 m/s", "diameter": "50 mm", "width": "5 mm", "viscosity": "0.03 Pa*s"}
    for pressure in (5, 10.5):
        result = sealrig.calc(table, pressure=f"{pressure} MPa", **seal)
        error = abs(result.friction_N - mu(pressure) * np.pi * 0.05 * 0.005 * pressure * 1e6)
        assert error <= result.friction_u95_N < 3 * error + 0.02 * result.friction_N
        assert warned(result, "Test a level nearer") == (len(levels) == 2)
    assert sealrig.calc(table, pressure="16 MPa", **seal).friction_u95_N == pytest.approx(
        0, abs=1e-9
    )


def test_check_tells_before_a_test(command):
    rig = ROOT / "rig_configs" / "cylinder-63-36.toml"
    printed = command("check", "--rig", rig, "--pressure", "4MPa,10MPa", "--json").json
    one_way, both = printed["plan"][1], printed["plan"][3]
    bore = math.pi / 2 * 0.063 * 46e-6 * 1e7
    sensors = math.hypot(194.8, 131.2, 30, 0.0005 * (1e7 * PISTON_AREA - 356), bore)
    assert one_way["friction_u_N"] == pytest.approx(sensors / math.sqrt(3), rel=1e-3)
    assert (both["dominant_uncertainty"], one_way["clear"], both["clear"]) == (
        "p1_accuracy",
        False,
        False,
    )
    assert "At 10 MPa" in printed["warnings"][1]
    assert not sealrig.check(rig, pressures=["10 MPa"], friction="2 kN").warnings
    assert "valid" in command("check", "--rig", rig).out

    advice = command("check", "--rig", rig, "--pressure", "10MPa").out
    assert f"expect ±{both['friction_u95_N']:.3g} N" in advice
    assert "The largest part is the stated accuracy of p1" in advice
    assert "0.1 mm of bore is 28 % of this friction" in advice
    places = [
        advice.index(words) for words in ("Holding the pressure", "Calibrating p1", "p1 to 160 bar")
    ]
    assert places == sorted(places)


def test_check_foretells_the_interval_of_the_test(tmp_path):
    rig = with_errors(
        RIG, p1=f'{RANGE}, accuracy = "0.01 % FS"', load='accuracy = "0.02 % reading"'
    )
    (tmp_path / "rig.toml").write_text(rig)
    planned = sealrig.check(tmp_path / "rig.toml", pressures="10 MPa")
    _, both = point_at_10_mpa(SWAPPING, rig)
    assert planned.plan["friction_u95_N"][1] == pytest.approx(both["friction_u95_N"], rel=0.02)
    assert "tolerance of the bore and the rod" in planned.advice[0]
    assert any(line.startswith("Measuring the bore") for line in planned.advice)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('accuracy = "1 bar", hysteresis = "1 bar"', "accuracy already covers hysteresis"),
        ('nonlinearity = "1 bar"', "need the sensor's range"),
        ('zero_error = "1 % reading"', "zero_error: this error is no share of the reading"),
        ('span_error = "1 bar"', 'span_error: "1 bar" is no share'),
        ('delay = "-5 ms"', "give the delay to the others"),
        ('certificate = { uncertainty = "1 bar", points = [["0 bar", "0 bar"]] }', "two or more"),
        (
            'certificate = { uncertainty = "1 bar", points = '
            '[["0 bar", "0 bar"], ["9 MPa", "9 bar"]] }',
            "Check the units",
        ),
    ],
)
def test_errors_that_are_stated_wrongly(keys, message):
    with pytest.raises(sealrig.InputError, match=f"p1.*{message}"):
        parse_rig(with_errors(RIG, p1=keys))


@pytest.mark.parametrize("freedom", [1, 7.5, 999, 1000, 17_279.3, 1e6])
def test_the_coverage_factor_is_students(freedom):
    assert coverage_factor(np.array([freedom])) == pytest.approx(student.ppf(0.975, freedom), 1e-10)
