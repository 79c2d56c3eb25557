"""Programmes, limits and calibration on the simulated bench."""

import json
import tomllib
from datetime import date

import numpy as np
import pytest
from live_scenarios import (
    FAST,
    GRID,
    SIMULATED,
    endurance,
    events,
    record,
    recording_in_background,
    served,
    stepped_bench,
    wait_for,
    wait_until_recorded,
    with_source_keys,
    without_outputs,
)
from scenarios import ROOT, rows

import sealrig
from daq.rig.programme import load_programme, parse_programme
from daq.simulator import server

NO_LIMITS = FAST.split("[limits]")[0] + "[limits]\n"


def test_the_examples_are_valid():
    counts = [
        len(load_programme(path).steps)
        for path in sorted((ROOT / "rig_configs" / "programmes").iterdir())
    ]
    assert counts == [25, 9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (endurance(""), "step.1: it never ends"),
        (GRID + endurance("distance = 5"), "step.2: distance: 5 has no unit"),
        (GRID.replace("speeds", "speed"), 'Did you mean "speeds"'),
        (GRID.replace('"grid"', '"grit"'), 'kind = "endurance"'),
        ("name = 'x'", "step is missing"),
    ],
)
def test_bad_programmes(text, message):
    with pytest.raises(sealrig.InputError, match=message):
        parse_programme(text)


def test_a_step_above_an_outputs_maximum_is_refused(tmp_path):
    with pytest.raises(sealrig.InputError, match=r"outputs\.pressure\.max"):
        record(tmp_path, FAST, GRID.replace("8 MPa", "21 MPa"))


def test_each_ending_of_an_endurance_step(tmp_path):
    endings = ('until = "running-in"', "cycles = 5", 'distance = "1.15 m"', 'duration = "0.2 min"')
    record(tmp_path, with_source_keys(FAST, 'running_in = "6 m"'), "".join(map(endurance, endings)))
    strokes = sealrig.analyze(tmp_path / "run").strokes
    counted = strokes[strokes["flags"].isin(["", "running-in"])].groupby("step")
    assert 2 * np.log(0.3 / 0.02) < counted["travel_mm"].sum()[1] / 1e3 < 25
    assert list(counted.size()[[2, 3]]) == [10, 12]
    assert counted["end_s"].max()[4] - counted["start_s"].min()[4] == pytest.approx(12.4, abs=0.4)


def test_recorded_steps_tell_levels_that_the_data_would_merge(tmp_path):
    record(
        tmp_path, FAST, GRID.replace("4 MPa", "7.7 MPa") + 'temperatures = ["40 degC", "60 degC"]'
    )
    fits = rows(sealrig.analyze(tmp_path / "run").coefficients, fit="envelope", direction="both")
    assert list(fits["pressure_MPa"]) == pytest.approx([7.7, 8] * 2, rel=0.002)
    assert list(fits["temperature_C"]) == pytest.approx([40, 40, 60, 60], abs=1)


def test_sealrig_reverses_at_set_positions_with_a_dwell(tmp_path, monkeypatch):
    # The bench moves on in steps of this many seconds, and waits for the recorder after each.
    monkeypatch.setattr(server, "LEAD", 0.04)
    rig = with_source_keys(FAST, 'reversal = "sealrig"')
    rig += '[control]\nreversal = "sealrig"\npositions = ["10 mm", "50 mm"]\ndwell = "0.4 s"'
    record(tmp_path, rig, endurance("cycles = 1").replace("0.3 m/s", "0.08 m/s"))
    strokes = sealrig.analyze(tmp_path / "run").strokes
    assert list(strokes["direction"][:3]) == ["extend", "retract", "extend"]
    # It overshoots each end by what it covers while the reversal is on its way.
    assert strokes["travel_mm"][1:3].between(40, 85).all()
    assert strokes["rest_s"][1:3].between(0.2, 0.7).all()


def test_on_a_hand_valved_bench_strokes_count_once_in_tolerance(tmp_path):
    programme = endurance("cycles = 2").replace("8 MPa", "12 MPa").replace("0.3 m/s", "0.2 m/s")
    with stepped_bench(moving=True) as bench:
        rig = without_outputs(bench.rig)
        with recording_in_background(tmp_path, rig, programme) as (recorder, ending):
            bench.run_until(3.5)
            status = wait_until_recorded(recorder, 3.5)
            assert status["strokes"] > 4
            assert status["step"]["guidance"].startswith("Set pressure to 12 MPa (now")
            assert status["step"]["share"] == 0

            bench.state.pressure = 12.3e6
            bench.run()
            wait_for(ending.done)
    both = rows(sealrig.analyze(tmp_path / "run").points, direction="both")
    assert [*both["pressure_MPa"], *both["strokes"]] == pytest.approx([12.3, 4], rel=0.01)


@pytest.mark.parametrize(
    ("limit", "fault", "reason"),
    [
        ('pressure = { stop_above = "70 bar" }', None, "above its limit of 7 MPa"),
        ('temperature = { stop_above = "39 degC" }', None, "Temperature is 4"),
        ('travel = { stop_above = "90 mm" }', None, "above its limit of 90 mm"),
        ('friction = { stop_above = "600 N" }', "seal-failure@5s", "above its limit of 600 N"),
        ('leakage = { stop_above = "5 ml" }', "seal-failure@5s", "above its limit of 5 ml"),
        ('stall = { stop_after = "3 s" }', "stuck-position@5s", "has not moved for 3 s"),
        ('dead_sensor = { stop_after = "3 s" }', "stuck-load@5s", "load has been stuck"),
    ],
)
def test_limits_stop_the_test(tmp_path, limit, fault, reason):
    rig = with_source_keys(NO_LIMITS + limit, f"faults = {[fault] if fault else []}")
    recording = record(tmp_path, rig, duration="600 s")
    assert recording.outcome == "alarm"
    assert reason in recording.reason
    assert recording.duration_s > (5 if fault else 0)


def test_a_warning_comes_once_and_lower_limits_wait_for_the_start(tmp_path):
    limit = 'pressure = { warn_above = "70 bar", stop_below = "50 bar" }'
    assert record(tmp_path, NO_LIMITS + limit, duration="100 s").outcome == "finished"
    assert [alarm["stops"] for alarm in events(tmp_path, "alarm")] == [False]


def test_zeroing_keeps_the_rig_files_comments_and_the_date(tmp_path, command):
    rig = tmp_path / "rig.toml"
    rig.write_text(SIMULATED, encoding="utf-8")
    assert command("calibrate", "--rig", rig, "--zero").code == 0
    load = tomllib.loads(rig.read_text("utf-8"))["channels"]["load"]
    assert (load["offset"], load["calibrated"]) == (pytest.approx(-0.025, abs=0.002), date.today())
    assert "# `running` is the value" in rig.read_text("utf-8")
    assert len((tmp_path / "rig.calibrations.jsonl").read_text().splitlines()) == 3


def test_zeroing_under_pressure_is_refused(tmp_path, command):
    with served(moving=True) as (_, rig):
        (tmp_path / "rig.toml").write_text(rig, encoding="utf-8")
        assert (
            "like a real load"
            in command("calibrate", "--rig", tmp_path / "rig.toml", "--zero").error
        )
    assert (tmp_path / "rig.toml").read_text("utf-8") == rig


def test_multi_point_calibration_with_residuals(tmp_path, command):
    rig = tmp_path / "rig.toml"
    rig.write_bytes((ROOT / "rig_configs" / "cylinder-63-36.toml").read_bytes())
    start = (
        "calibrate",
        "--rig",
        rig,
        "--channel",
        "p1",
        "--point",
        "0.1=0 bar",
        "--point",
        "8.1=20 MPa",
    )
    assert "miss a straight line" in command(*start, "--point", "4.1=150 bar").error
    (result,) = command(*start, "--point", "4.1=100.3 bar", "--json").json["calibrations"]
    assert result["residuals"] == pytest.approx([0.1, 0.1, -0.2])
    p1 = tomllib.loads(rig.read_text("utf-8"))["channels"]["p1"]
    assert (p1["gain"], p1["offset"]) == pytest.approx((25, -2.4))
    assert json.loads((tmp_path / "rig.calibrations.jsonl").read_text())["previous_offset"] == 0


def test_calibration_measures_each_reference_that_the_operator_applies(
    tmp_path, command, monkeypatch
):
    with served() as (bench, rig):
        (tmp_path / "rig.toml").write_text(rig, encoding="utf-8")

        def apply(prompt, *_, **__):
            if "204" in prompt:
                bench.pressure = 1e7
                settled = bench.time + 0.6
                wait_for(lambda: bench.time > settled)

        monkeypatch.setattr("typer.prompt", apply)
        points = ("--point", "0 bar", "--point", "204 bar")
        printed = command(
            "calibrate", "--rig", tmp_path / "rig.toml", "--channel", "p1", *points, "--json"
        )
    assert printed.json["calibrations"][0]["gain"] == pytest.approx(2, rel=0.005)
