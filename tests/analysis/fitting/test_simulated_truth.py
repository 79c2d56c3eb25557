"""The whole path, held against the simulator's own friction law."""

from dataclasses import replace

import numpy as np
import pytest
from scenarios import (
    BENCH,
    GRID,
    PRESSURES,
    RIG,
    SPEEDS,
    analyse,
    ideal,
    rows,
    signals,
    warned,
    with_seal,
    with_sensor,
)

from daq.simulator.bench import SimulatedStep, grid, oil_viscosity

OFF_ZERO = with_sensor(BENCH, "load", zero_error=150.0)
BENCHES = {
    "ramped": OFF_ZERO,
    "crank": replace(OFF_ZERO, crank=True, dwell=0.0),
    "crank with dwells": replace(OFF_ZERO, crank=True),
    "no dwell": replace(OFF_ZERO, dwell=0.0),
    "double acting": replace(OFF_ZERO, double_acting=True),
    "equal flow": replace(with_seal(OFF_ZERO, asymmetry=0.0), retract_speed_ratio=1.485),
    "equal flow, unequal friction": replace(OFF_ZERO, retract_speed_ratio=1.485),
    "zero error above friction": replace(
        with_sensor(BENCH, "load", zero_error=700.0), retract_speed_ratio=1.485
    ),
    "heavy": replace(OFF_ZERO, crank=True, mass=300.0),
    "50 Hz": replace(OFF_ZERO, sample_rate=50.0, stroke=0.3),
    "2 kHz": replace(OFF_ZERO, sample_rate=2000.0),
    "12-bit position": with_sensor(OFF_ZERO, "position", bits=12, noise=0.0),
    "noisy position": replace(with_sensor(OFF_ZERO, "position", noise=1e-4), stroke=0.3),
    "faultless": ideal(BENCH),
}


@pytest.mark.parametrize("name", BENCHES)
def test_coefficients_come_back_within_two_per_cent(name):
    bench = BENCHES[name]
    results = analyse(signals(bench, GRID), rig=RIG.replace("12.5 kg", f"{bench.mass} kg"))
    assert len(results.strokes) == 96
    assert len(rows(results.points, direction="both")) == 24
    assert results.summary["test"] == "characteristic"
    assert set(results.strokes["flags"]) <= {"", "drives-motion"}

    fits = rows(results.coefficients, fit="least-squares", direction="both")
    motor = 1 + bench.seal.asymmetry * bench.double_acting
    assert list(fits["operation"]) == ["motor" if bench.double_acting else "mixed"] * 4
    assert list(fits["c1"]) == pytest.approx(motor * bench.seal.c1(np.array(PRESSURES)), rel=0.02)
    assert list(fits["c2"]) == pytest.approx(motor * bench.seal.c2(np.array(PRESSURES)), rel=0.02)

    for fit in rows(results.coefficients, fit="envelope").itertuples():
        points = rows(results.points, direction=fit.direction)
        points = points[abs(points["pressure_MPa"] / fit.pressure_MPa - 1) < 0.05]
        assert (fit.c1 + fit.c2 / points["Z"] >= points["mu"]).all()


def test_each_direction_keeps_the_zero_error_and_it_is_reported():
    bench = with_sensor(with_seal(ideal(BENCH), asymmetry=0.0), "load", zero_error=-40.0)
    results = analyse(signals(bench, [SimulatedStep(8e6, 0.1, 3)]))
    truth = float(bench.seal.settled_friction(0.063, 8e6, 0.1, 0.038732))
    friction = results.points.set_index("direction")["friction_N"]
    assert dict(friction) == pytest.approx(
        {"both": truth, "extend": truth + 40, "retract": truth - 40}, rel=1e-4
    )
    assert results.summary["runs"][0]["zero_offset_N"] == pytest.approx(40, rel=1e-3)
    assert warned(results, "Zero offset")


def test_measured_c3_and_c4():
    results = analyse(signals(with_sensor(BENCH, "load", zero_error=0.0), GRID))
    fits = rows(results.coefficients, fit="envelope", direction="both")
    assert list(fits["c3_slow"]) + list(fits["c3_fast"]) == pytest.approx([1.25] * 8, rel=0.04)
    assert list(fits["c4_motor"]) == pytest.approx([1.2] * 4, rel=0.01)
    assert list(fits["c4_pump"]) == pytest.approx([0.8] * 4, rel=0.01)
    assert fits["flags"].str.contains("zero-unverified").all()


def test_wandering_set_points_stay_in_their_levels():
    results = analyse(signals(replace(BENCH, wander=0.04), GRID))
    fits = rows(results.coefficients, fit="envelope", direction="both")
    assert list(fits["pressure_MPa"]) == pytest.approx([4, 8, 12, 16], rel=0.03)
    assert list(fits["points"]) == [6] * 4


def test_running_in_stays_out_of_the_fit():
    bench = with_seal(BENCH, running_in=0.5, running_in_length=2.0)
    results = analyse(signals(bench, [SimulatedStep(8e6, 0.2, 100), *GRID]))
    assert results.summary["test"] == "mixed"
    assert list(results.strokes["test"]) == ["endurance"] * 200 + ["characteristic"] * 96
    assert results.strokes["flags"][:50].eq("running-in").all()
    fits = rows(results.coefficients, fit="envelope", direction="both")
    assert list(fits["c1"]) == pytest.approx(bench.seal.c1(np.array(PRESSURES)), rel=0.02)
    assert len(rows(results.points, direction="both")) == 24


def test_steps_of_equal_time_are_no_endurance_test():
    steps = [SimulatedStep(p, v, round(150 * v + 0.5)) for p in PRESSURES[:2] for v in SPEEDS]
    assert analyse(signals(BENCH, steps)).summary["test"] == "characteristic"


def test_one_file_for_each_condition_pools_into_a_fit():
    results = analyse(*(signals(BENCH, [step]) for step in grid([8e6], SPEEDS[1:], cycles=12)))
    fit = rows(results.coefficients, fit="least-squares", direction="both")
    assert results.summary["test"] == "characteristic"
    assert [*fit["c1"], *fit["c2"]] == pytest.approx([0.03, 0.004], rel=0.02)


def test_each_temperature_gets_its_own_viscosity_and_fit():
    steps = [SimulatedStep(8e6, v, 2, kelvin) for kelvin in (303.15, 333.15) for v in SPEEDS]
    results = analyse(signals(BENCH, steps))
    fits = rows(results.coefficients, fit="least-squares", direction="both")
    assert list(fits["temperature_C"]) == pytest.approx([30, 60], abs=0.1)
    assert list(fits["c2"]) == pytest.approx([0.004] * 2, rel=0.02)
    assert list(fits["viscosity_Pa_s"]) == pytest.approx(
        [oil_viscosity(303.15), oil_viscosity(333.15)], rel=0.002
    )


def test_two_speeds_are_too_few():
    results = analyse(signals(BENCH, grid([8e6], [0.05, 0.2], cycles=2)))
    assert results.coefficients.empty
    assert warned(results, "too few speeds")


def test_back_up_rings_get_a_constant_line():
    seal = 'kind = "o-ring-backup"\ncord = "3.55 mm"\nbackup_widths = ["2 mm", "2 mm"]'
    rig = RIG.replace('kind = "u-ring"', seal).replace('width = "6 mm"', "")
    bench = with_seal(BENCH, width=7.146e-3, c2_at_8mpa=0.0)
    results = analyse(signals(bench, grid([20e6], [0.0008, 0.004, 0.012], cycles=1)), rig=rig)
    fit = rows(results.coefficients, fit="least-squares", direction="both").iloc[0]
    assert (fit["c1"], fit["c2"], fit["z_scale"]) == (
        pytest.approx(bench.seal.c1(20e6), rel=0.01),
        0,
        1e9,
    )


def test_simulator_is_seeded():
    steps = [SimulatedStep(8e6, 0.2, 1)]
    assert signals(BENCH, steps).equals(signals(BENCH, steps))
    assert not signals(BENCH, steps).equals(signals(replace(BENCH, seed=1), steps))
