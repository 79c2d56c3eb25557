"""Benches as they are built, held against the simulator's own friction law."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scenarios import (
    BENCH,
    RIG,
    ROOT,
    analyse,
    calculated,
    rows,
    signals,
    table_of,
    warned,
    with_errors,
    with_seal,
    with_sensor,
    with_troubles,
)

import sealrig
from daq.simulator.bench import SimulatedStep, grid, oil_viscosity
from daq.simulator.files import rig_text
from daq.simulator.signal_path import low_pass, polled

PRESSURES, SPEEDS = [4e6, 8e6, 12e6, 16e6], [0.025, 0.06, 0.12, 0.3]
GRID = grid(PRESSURES, SPEEDS, cycles=2)
ONE_LEVEL = grid([8e6], SPEEDS, cycles=2)
HELD = with_troubles(BENCH, scatter=0.005)
SWAPPING = replace(HELD, double_acting=True, dwell=1.0)
CASES = ROOT / "tests" / "cases"


def both(table):
    return rows(table, direction="both")


def curves(results):
    return rows(results.coefficients, fit="least-squares", direction="both")


def true_friction(bench, pressure, speed):
    return bench.seal.settled_friction(
        bench.sliding_diameter, pressure, speed, oil_viscosity(313.15)
    )


def shuffled(steps):
    return [steps[index] for index in np.random.default_rng(1).permutation(len(steps))]


LEVELS = {
    "a pump that sags until its levels overlap": (with_troubles(HELD, sag=0.9), GRID),
    "the same in any order": (with_troubles(HELD, sag=0.9), shuffled(GRID)),
    "set by hand": (replace(HELD, wander=0.09), GRID),
    "set by hand, with one step missed": (
        replace(HELD, wander=0.07),
        shuffled(GRID[:6] + GRID[7:]),
    ),
    "oil that warms by 18 K": (
        with_troubles(HELD, warming=0.11),
        [replace(step, temperature=304.0) for step in GRID],
    ),
    "all of these, at equal flow and with a zero error": (
        with_sensor(
            with_troubles(
                replace(SWAPPING, wander=0.06, retract_speed_ratio=1.485), sag=0.3, warming=0.04
            ),
            "load",
            zero_error=900.0,
        ),
        [replace(step, temperature=309.0) for step in GRID],
    ),
}


@pytest.mark.parametrize("name", LEVELS)
def test_each_level_that_an_engineer_would_see_is_one_curve(name):
    bench, steps = LEVELS[name]
    results = analyse(signals(bench, steps))
    assert len(both(results.points)) == len(steps)
    assert len(curves(results)) == 4
    assert not warned(results, "describe")
    for pressure, speed in ((5e6, 0.2), (10e6, 0.04), (15.5e6, 0.1)):
        assert abs(calculated(results, bench, pressure, speed)[1]) < 0.025
    for fit in both(rows(results.coefficients, fit="envelope")).itertuples():
        points = both(results.points)
        low, high = fit.level_pressure_min_MPa, fit.level_pressure_max_MPa
        own = points[
            points["pressure_MPa"].between(low, high) & points["Z"].between(fit.Z_min, fit.Z_max)
        ]
        # Levels that overlap share pressures, so a point that is far off belongs to a neighbour.
        ratio = (fit.c1 + fit.c2 / own["Z"]) / own["mu"]
        assert (ratio >= 1).sum() >= min(fit.points - 2, len(own))


def test_close_levels_that_repeat_their_speeds_stay_apart():
    steps = [
        SimulatedStep(p, v, 2, kelvin)
        for kelvin in (310, 314, 318)
        for v in SPEEDS
        for p in (8e6, 9e6)
    ]
    fits = curves(analyse(signals(HELD, steps)))
    assert sorted(fits["pressure_MPa"].round()) == [8, 8, 9, 9]
    assert fits["temperature_C"].nunique() == 2


def test_speed_that_is_tied_to_pressure_makes_no_curve():
    steps = [
        SimulatedStep(8e6, 0.1, 2),
        SimulatedStep(9.5e6, 0.125, 2),
        SimulatedStep(11e6, 0.15, 2),
    ]
    assert analyse(signals(HELD, steps)).coefficients.empty


def test_a_sweep_from_stroke_to_stroke():
    steps = [SimulatedStep(8e6, speed, 1) for speed in np.geomspace(0.03, 0.3, 40)]
    assert abs(calculated(analyse(signals(HELD, steps)), HELD, 8e6, 0.05)[1]) < 0.015


def test_a_sweep_within_the_stroke():
    bench = with_troubles(replace(HELD, stroke=0.4), sweep=14.0)
    results = analyse(signals(bench, [SimulatedStep(8e6, 0.02, 3)]))
    points = both(results.points)
    assert len(points) >= 6
    assert list(points["friction_N"]) == pytest.approx(
        true_friction(bench, 8e6, points["speed_m_s"]), rel=0.015
    )
    result, error = calculated(results, bench, 8e6, 0.1)
    assert abs(error) < 0.015
    assert warned(result, "swept")
    assert set(results.strokes["peak_left_out"]) == {"peak-at-other-speed"}


def test_the_both_curve_comes_from_each_direction_at_its_own_pressure():
    bench = with_troubles(
        replace(SWAPPING, retract_speed_ratio=1.485), retract_pressure_ratio=1.485
    )
    results = analyse(signals(with_sensor(bench, "load", zero_error=-400.0), GRID))
    points = both(results.points)
    assert list(points["pressure_ratio"]) == pytest.approx([1.485] * 16, rel=0.01)
    assert points["flags"].str.contains("unequal-speeds;.*unequal-pressures").all()
    assert list(curves(results)["pressure_MPa"]) == pytest.approx([5.94, 8, 11.94, 16], rel=0.01)
    for pressure in (6e6, 10e6, 16e6):
        result, error = calculated(results, bench, pressure, 0.1)
        assert (result.direction, abs(error) < 0.02) == ("both", True)
    beyond, _ = calculated(results, bench, 4e6, 0.1)
    assert beyond.direction == "extend"
    assert warned(beyond, "of one direction")


def test_directions_that_share_no_pressure_keep_their_own_curves():
    bench = with_troubles(
        replace(with_seal(HELD, asymmetry=0.0), housing=True), retract_pressure_ratio=0.1
    )
    bench = with_sensor(bench, "load", zero_error=0.0)
    results = analyse(signals(bench, GRID), rig=rig_text(bench))
    assert curves(results).empty
    assert warned(results, "share no pressure")
    result, error = calculated(results, bench, 10e6, 0.1)
    assert (result.direction, abs(error) < 0.025) == ("extend", True)


def test_a_weight_that_nobody_measured():
    bench = with_troubles(
        replace(with_seal(HELD, asymmetry=0.0), retract_speed_ratio=1.485),
        lifts_weight=True,
        valve_drop=5e6,
    )
    table = signals(bench, [*GRID, SimulatedStep(20e6, 0.2, 1)]).drop(columns="load")
    # The log ends on the way back, so the heaviest weight is lifted and never lowered in full.
    results = analyse(table[:-80], rig=rig_text(bench))
    points = both(results.points).sort_values("unmeasured_load_N")
    weights = np.repeat(PRESSURES, 4) * np.pi / 4 * 0.063**2
    assert list(points["unmeasured_load_N"]) == pytest.approx(weights, rel=0.01)
    assert set(results.coefficients["direction"]) == {"both"}
    result, error = calculated(results, bench, 10e6, 0.07)
    assert abs(error) < 0.02
    assert warned(result, "load that was not measured")
    assert not warned(results, "sign")


@pytest.mark.parametrize(("name", "load"), [("lifted_weight", 12e3), ("unloaded_cylinder", None)])
def test_a_valve_driven_cylinder_gets_its_both_row(name, load):
    results = sealrig.analyze(CASES / f"{name}.csv", CASES / f"{name}.toml")
    assert list(both(results.points)["friction_N"]) == pytest.approx([400], rel=0.002)
    assert results.summary["runs"][0]["unmeasured_load_N"] == (
        load and pytest.approx(load, rel=0.001)
    )
    assert warned(results, "unmeasured load of 12 kN") == bool(load)
    assert not warned(results, "sign")


def test_a_pressure_that_hunts_is_unsettled():
    strokes = sealrig.analyze(CASES / "hunting.csv", CASES / "hunting.toml").strokes
    assert list(strokes["flags"]) == ["", "unsettled"] * 4


def test_a_rod_seal_beside_the_piston_seal_is_taken_off_by_its_own_pressure():
    bench = with_troubles(with_sensor(SWAPPING, "load", zero_error=0.0), rod_seal=2e-5, scatter=0.0)
    rod_seal = """
        [[bench.parasitic_friction]]
        pressure = "p2"
        extend = [["0 MPa", "0 N"], ["20 MPa", "200 N"]]
        retract = [["0 MPa", "0 N"], ["20 MPa", "400 N"]]
        [[bench.parasitic_friction]]
        force = "10 N"
    """
    points = analyse(signals(bench, [SimulatedStep(8e6, 0.1, 2)]), rig=RIG + rod_seal).points
    expected = 1.2 * true_friction(bench, 8e6, 0.1) - 10
    assert list(points["friction_N"]) == pytest.approx([expected] * 3, rel=0.005)


@pytest.mark.parametrize("rate", [50.0, 1000.0])
def test_values_that_a_plc_holds(rate):
    bench = replace(SWAPPING, stroke=0.3, sample_rate=rate, ripple=0.0)
    phases = {"position": 0.013, "p1": 0.3, "p2": 0.5, "load": 0.8}
    results = analyse(table_of(polled(bench.run(ONE_LEVEL), 0.1, phases)))
    assert list(both(results.points)["speed_m_s"]) == pytest.approx(SPEEDS, rel=0.015)
    assert abs(calculated(results, bench, 8e6, 0.1)[1]) < 0.015
    assert results.strokes["peak_friction_N"].isna().all()


@pytest.mark.parametrize("frequency", [4.0, 9.0])
def test_an_oil_column_that_rings(frequency):
    bench = with_troubles(replace(HELD, stroke=0.2), ringing=0.6, ringing_frequency=frequency)
    results = analyse(signals(bench, ONE_LEVEL))
    assert list(both(results.points)["speed_m_s"]) == pytest.approx(SPEEDS, rel=0.04)
    assert set(results.points["strokes"]) == {2, 4}
    assert abs(calculated(results, bench, 8e6, 0.1)[1]) < 0.02
    assert warned(results, "swung to and fro")


def test_four_millimetre_strokes_at_twenty_hertz(tmp_path):
    bench = replace(
        with_seal(HELD, breakout=0.0),
        housing=True,
        crank=True,
        dwell=0.0,
        stroke=0.004,
        sample_rate=4000.0,
        mass=1.0,
    )
    frequencies = np.array([5, 10, 20])
    steps = [SimulatedStep(8e6, np.pi * 0.004 * frequency, 10) for frequency in frequencies]
    table = signals(with_sensor(bench, "position", noise=1e-6, bits=20), steps)
    logged = table.assign(
        position=table["position"] * 1e3, p1=table["p1"] / 1e5, load=table["load"] / 1e3
    )
    logged.assign(temperature=40.0).to_parquet(tmp_path / "run.parquet")
    (tmp_path / "rig.toml").write_text(rig_text(bench))
    results = sealrig.analyze(tmp_path / "run.parquet", tmp_path / "rig.toml")
    # The middle half of a crank's stroke takes a sixth of a turn.
    assert list(both(results.points)["speed_m_s"]) == pytest.approx(
        3 * 0.004 * frequencies, rel=0.02
    )
    result, error = calculated(results, bench, 8e6, 0.1)
    assert abs(error) < 0.02
    assert warned(result, "too short")


def test_a_late_channel_is_named_and_its_delay_mends_it():
    bench = replace(SWAPPING, dwell=0.1, stroke=0.3, sample_rate=1000.0)
    table = table_of(low_pass(bench.run(ONE_LEVEL), "load", cutoff=10.0))
    results = analyse(table)
    offered = re.search(r'set delay = "(.+) ms" in channels.load \(line 25\)', results.warnings[0])
    assert float(offered[1]) == pytest.approx(1e3 / (2 * np.pi * 10), rel=0.1)
    result, error = calculated(results, bench, 8e6, 0.1, measured_factors=True)
    assert (abs(error) < 0.02, result.c3) == (True, 1.2)
    assert warned(result, "was late")
    assert warned(result, "peak friction is left out")

    table = signals(bench, ONE_LEVEL)
    table[["p1", "p2"]] = table[["p1", "p2"]].shift(40).bfill()
    offered = re.search(r"The pressures are about (.+) ms late", analyse(table).warnings[0])
    assert float(offered[1]) == pytest.approx(40, abs=1)
    mended = analyse(table, rig=with_errors(RIG, p1='delay = "40 ms"', p2='delay = "40 ms"'))
    assert not warned(mended, "late")
    assert abs(calculated(mended, bench, 8e6, 0.1)[1]) < 0.01


def test_friction_that_has_not_settled_by_mid_stroke_is_flagged():
    results = analyse(signals(with_seal(HELD, breakout_length=0.04), ONE_LEVEL))
    assert both(results.points)["flags"].str.contains("not-steady").all()
    assert warned(calculated(results, HELD, 8e6, 0.1)[0], "had not settled")


def test_a_law_that_is_no_hyperbola_is_flagged_and_widens_the_interval():
    bench = with_seal(HELD, viscous=0.8)
    results = analyse(signals(bench, grid([8e6], [0.015, *SPEEDS], cycles=2)))
    result, error = calculated(results, bench, 8e6, 0.1)
    assert warned(result, "hyperbola")
    assert 0.02 < abs(error) < result.friction_u95_N / result.friction_N


def test_the_flags_of_written_points_reach_calc_through_fit(tmp_path):
    bench = with_troubles(replace(HELD, wander=0.08, retract_speed_ratio=1.485), sag=0.5)
    results = analyse(signals(bench, GRID), rig=with_errors(RIG))
    results.points.to_csv(tmp_path / "points.csv", index=False)
    again = sealrig.fit(tmp_path / "points.csv")
    pd.testing.assert_frame_equal(
        again.coefficients, results.coefficients, rtol=1e-5, check_dtype=False
    )
    assert warned(calculated(again, bench, 8e6, 0.1)[0], "errors are not stated")
