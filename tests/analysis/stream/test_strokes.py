"""Strokes, windows and flags, on motions whose answer is known exactly."""

import numpy as np
import pandas as pd
import pytest
from scenarios import (
    BENCH,
    HOUSING,
    RIG,
    analyse,
    back_and_forth,
    driven,
    rows,
    signals,
    stream,
    warned,
)

from daq.rig.rig_file import parse_rig
from daq.simulator.bench import SimulatedStep, grid


def shaken(table, position=2e-5, load=1.0):
    random = np.random.default_rng(0)
    return table.assign(
        position=table["position"] + random.normal(0, position, len(table)),
        load=table["load"] + random.normal(0, load, len(table)),
    )


def flagged(results, label):
    return list(results.strokes.index[results.strokes["flags"].str.contains(label)])


def test_figures_of_plain_strokes():
    strokes = analyse(driven(back_and_forth(2, dwell=0.7)), rig=HOUSING).strokes
    assert list(strokes["direction"]) == ["extend", "retract"] * 2
    assert list(strokes["start_s"]) == pytest.approx([0.7, 2.4, 4.1, 5.8], abs=0.015)
    assert list(strokes["rest_s"][1:]) == pytest.approx([0.7] * 3, abs=0.03)
    assert list(strokes["distance_km"]) == pytest.approx([1e-4, 2e-4, 3e-4, 4e-4])
    assert list(strokes["speed_m_s"]) == pytest.approx([0.1] * 4)
    assert list(strokes["friction_N"]) == pytest.approx([100] * 4)
    assert set(strokes["flags"]) == {""}


@pytest.mark.parametrize(
    ("bench", "expected"),
    [
        ('kind = "cylinder"', 5e6 * 3.117245e-3 - 2e6 * 2.099369e-3 - 1000),
        ('kind = "through-rod"', 3e6 * 2.099369e-3 - 1000),
        ('kind = "housing"', -1000),
        ('kind = "housing"\nmass = "10 kg"\nincline = "30 deg"', -1000 - 49.03325),
        ('kind = "housing"\nparasitic_friction = "40 N"', -1040),
        ('kind = "housing"\nparasitic_friction = [["0 MPa", "10 N"], ["10 MPa", "30 N"]]', -1020),
    ],
)
def test_force_balance(bench, expected):
    table = driven(back_and_forth(1)).assign(p1=5e6, p2=2e6, load=1000.0)
    rig = HOUSING.replace('kind = "housing"', f'{bench}\nbore = "63 mm"\nrod = "36 mm"')
    assert analyse(table, rig=rig).strokes["friction_N"][0] == pytest.approx(expected, rel=1e-6)


def test_inertia_is_taken_off_without_phase_shift():
    time = np.arange(0, 3, 0.001)
    position, omega = -0.05 * np.cos(4 * np.pi * time), 4 * np.pi
    table = pd.DataFrame({"time": time, "position": position})
    table["load"] = 200 * omega**2 * position - 30 * np.sign(np.sin(omega * time))
    strokes = analyse(
        table, rig=HOUSING.replace("[channels]", 'mass = "200 kg"\n[channels]')
    ).strokes
    # The inertia force peaks at 1580 N, so a shift of one millisecond would add 20 N.
    assert list(strokes["friction_N"]) == pytest.approx([30] * 12, abs=0.3)


@pytest.mark.parametrize(
    ("kind", "seal", "pressures", "operations", "pressure"),
    [
        ("cylinder", 'position = "piston"', (8e6, 1e6), ["motor", "pump"], 7),
        ("cylinder", 'position = "piston"', (1e6, 8e6), ["pump", "motor"], 7),
        ("cylinder", 'position = "rod"', (8e6, 1e6), ["pump", "motor"], 1),
        ("housing", "count = 1", (8e6, 0), ["pump", "motor"], 8),
        ("housing", "count = 2", (8e6, 0), ["mixed", "mixed"], 8),
    ],
)
def test_operation_and_seal_pressure(kind, seal, pressures, operations, pressure):
    rig = HOUSING.replace('"housing"', f'"{kind}"\nbore = "63 mm"\nrod = "36 mm"')
    rig += f'[seal]\nkind = "u-ring"\nwidth = "6 mm"\n{seal}'
    table = driven(back_and_forth(1)).assign(p1=float(pressures[0]), p2=float(pressures[1]))
    strokes = analyse(table, rig=rig).strokes
    assert list(strokes["operation"]) == operations
    assert list(strokes["pressure_MPa"]) == pytest.approx([pressure] * 2)


@pytest.mark.parametrize("noise", [1e-6, 1e-4, 1e-3])
def test_noise_at_rest_makes_no_stroke(noise):
    rest = shaken(driven([(0, 0.1), (120, 0.1)], rate=100), position=noise)
    assert stream(rest, parse_rig(HOUSING)).strokes.empty


@pytest.mark.parametrize("rest", [0.6, 3.0, 45.0])
def test_a_standstill_parts_two_strokes_of_one_direction(rest):
    knots = [(0, 0), (1, 0), (2, 0.1), (2 + rest, 0.1), (4 + rest, 0.2), (5 + rest, 0.2)]
    strokes = analyse(shaken(driven(knots)), rig=HOUSING).strokes
    assert list(strokes["speed_m_s"]) == pytest.approx([0.1, 0.05], rel=0.005)
    assert strokes["rest_s"][1] == pytest.approx(rest, abs=0.05)


def test_each_speed_plateau_is_a_window_and_the_stroke_gives_the_middle_one():
    out = [(1, 0), (1.5, 0.01), (3.5, 0.21), (4.1, 0.24), (5, 0.24)]
    knots = [(0, 0), *out, *((time + 4, 0.24 - place) for time, place in out[1:])]
    law = lambda time, speed: 50 * np.sign(speed) + 400 * speed  # noqa: E731
    results = analyse(shaken(driven(knots, law), position=5e-6), rig=HOUSING)
    both = rows(results.points, direction="both")
    assert list(results.strokes["speed_m_s"]) == pytest.approx([0.1, 0.1], rel=0.01)
    assert list(both["speed_m_s"]) == pytest.approx([0.02, 0.05, 0.1], rel=0.01)
    assert list(both["friction_N"]) == pytest.approx([58, 70, 90], rel=0.01)


def test_a_wavering_speed_is_one_window():
    table = driven(back_and_forth(2, speed=0.05))
    table["position"] += 2.6e-4 * np.sin(6 * np.pi * table["time"]) * (table["load"] != 0)
    assert len(analyse(table, rig=HOUSING).points) == 3


def test_peak_is_the_break_out_and_not_the_noise():
    def law(time, speed):
        since_start = (time - 0.5) % 2.5
        return 100 * np.sign(speed) * (1 + 0.4 * np.exp(-((since_start / 0.15) ** 2)))

    table = shaken(driven(back_and_forth(4, speed=0.05), law), load=8.0)
    assert analyse(table, rig=HOUSING).strokes["peak_friction_N"].mean() == pytest.approx(
        140, rel=0.03
    )


def test_uneven_time_stamps():
    table = driven(back_and_forth(2), rate=1000).sample(frac=0.3, random_state=1).sort_index()
    strokes = analyse(
        table, rig=HOUSING.replace("[channels]", 'mass = "50 kg"\n[channels]')
    ).strokes
    assert list(strokes["friction_N"]) == pytest.approx([100] * 4)
    assert list(strokes["speed_m_s"]) == pytest.approx([0.1] * 4)


def test_nothing_is_averaged_across_a_gap():
    table = driven(back_and_forth(2))
    table = table[~table["time"].between(2.4, 2.6)]
    results = analyse(table, rig=HOUSING.replace("[channels]", 'mass = "50 kg"\n[channels]'))
    assert flagged(results, "gap") == [1]
    assert list(results.strokes["friction_N"]) == pytest.approx([100] * 4)
    assert list(rows(results.points, direction="retract")["strokes"]) == [1]
    assert results.summary["runs"][0]["gaps"][0]["length_s"] == pytest.approx(0.2, abs=0.01)


def test_a_change_of_sample_rate_is_no_string_of_gaps():
    table = driven(back_and_forth(4), rate=1000)
    results = analyse(table[(table["time"] < 6.2) | (table.index % 40 == 0)], rig=HOUSING)
    assert list(results.strokes["flags"]) == [""] * 8


def test_missing_values_are_counted_and_flagged():
    table = driven(back_and_forth(2))
    table.loc[table["time"].between(0.9, 1.0), "load"] = np.nan
    table.loc[2000, "position"] = np.inf
    results = analyse(table, rig=HOUSING)
    assert flagged(results, "gap") == [0]
    assert warned(results, "52 rows with a missing value")


def test_strokes_cut_off_by_the_recording():
    table = driven(back_and_forth(3))
    results = analyse(table[table["time"].between(0.9, 8.6)], rig=HOUSING)
    assert flagged(results, "cut-off") == [0, 5]
    assert np.isnan(results.strokes["peak_friction_N"][0])
    assert results.strokes["friction_N"][5] == pytest.approx(100)


def test_a_position_spike_makes_no_stroke():
    table = driven(back_and_forth(2), rate=100)
    table.loc[[25, 100], "position"] = 0.5
    results = analyse(table, rig=HOUSING)
    assert list(results.strokes["speed_m_s"]) == pytest.approx([0.1] * 4)
    assert warned(results, "2 lone spikes")


def test_a_wild_load_reading_stays_out_of_the_point():
    table = shaken(driven(back_and_forth(5)))
    table.loc[2000, "load"] = 99999
    results = analyse(table, rig=HOUSING)
    assert flagged(results, "outlier") == [2]
    assert list(results.points["friction_N"]) == pytest.approx([100] * 3, rel=0.002)


def test_a_pressure_step_in_mid_stroke_is_unsettled():
    table = driven(back_and_forth(3))
    results = analyse(table.assign(p1=np.where(table["time"] < 4, 4e6, 8e6)), rig=HOUSING)
    assert flagged(results, "unsettled") == [2]


@pytest.mark.parametrize(("role", "limit"), [("load", 40e3), ("p1", 14e6)])
def test_a_clipped_sensor_is_found_with_no_stated_range(role, limit):
    table = signals(BENCH, grid([8e6, 16e6], [0.05, 0.1, 0.2], cycles=2))
    results = analyse(table.assign(**{role: table[role].clip(upper=limit)}))
    assert flagged(results, "clipped") == list(range(12, 24))
    assert warned(results, f"{role} is clipped")
    assert set(results.points["pressure_MPa"].round()) == {8}


def test_a_vented_chamber_that_reads_zero_is_not_clipped():
    table = signals(BENCH, [SimulatedStep(8e6, 0.1, 3)])
    table["p2"] = np.where(table["time"] < 4, 0.0, table["p2"])
    assert flagged(analyse(table), "clipped") == []


def test_millimetres_taken_for_metres_are_noticed():
    assert warned(analyse(driven(back_and_forth(2, stroke=100, speed=100)), rig=HOUSING), "units")


def test_a_wrong_load_sign_is_named():
    table = signals(BENCH, [SimulatedStep(8e6, 0.1, 3)])
    assert warned(analyse(table.assign(load=-table["load"])), "load's sign looks wrong")


def test_a_wrong_position_sign_gives_no_coefficients():
    table = signals(BENCH, grid([8e6], [0.05, 0.1, 0.2], cycles=2))
    results = analyse(table.assign(position=-table["position"]), rig=RIG)
    assert warned(results, "sign of channels.position")
    assert results.coefficients.empty


def test_saw_tooth_friction_is_stick_slip():
    def law(time, speed):
        return 100 * np.sign(speed) * (1 + 0.4 * (time > 6.2) * (time * 12 % 1))

    results = analyse(shaken(driven(back_and_forth(4), law)), rig=HOUSING)
    assert flagged(results, "stick-slip") == [4, 5, 6, 7]


def test_a_rod_that_moves_in_jerks_is_stick_slip_and_a_coarse_sensor_is_not():
    table = driven(back_and_forth(1, stroke=0.04, speed=0.005))
    phase = table["position"] / 5e-4
    slip = (1 - np.cos(np.pi * np.clip(phase % 1 * 2.5, 0, 1))) / 2
    jerky = analyse(table.assign(position=5e-4 * (np.floor(phase) + slip)), rig=HOUSING)
    coarse = analyse(table.assign(position=(table["position"] / 2e-4).round() * 2e-4), rig=HOUSING)
    assert (flagged(jerky, "stick-slip"), flagged(coarse, "stick-slip")) == ([0, 1], [])
