"""Zeroing and calibrating the sensors of the simulated bench."""

import json
import tomllib
from datetime import date

import pytest
from live_scenarios import (
    SIMULATED,
    stepped_bench,
    wait_for,
)
from scenarios import ROOT


def test_zeroing_keeps_the_rig_files_comments_and_the_date(tmp_path, command):
    rig = tmp_path / "rig.toml"
    rig.write_text(SIMULATED, encoding="utf-8")
    assert command("calibrate", "--rig", rig, "--zero").code == 0
    load = tomllib.loads(rig.read_text("utf-8"))["channels"]["load"]
    assert (load["offset"], load["calibrated"]) == (pytest.approx(-0.025, abs=0.002), date.today())
    assert "# `running` is the value" in rig.read_text("utf-8")
    assert len((tmp_path / "rig.calibrations.jsonl").read_text().splitlines()) == 3


def test_zeroing_under_pressure_is_refused(tmp_path, command):
    with stepped_bench(moving=True) as bench:
        (tmp_path / "rig.toml").write_text(bench.rig, encoding="utf-8")
        bench.run()
        assert (
            "like a real load"
            in command("calibrate", "--rig", tmp_path / "rig.toml", "--zero").error
        )
    assert (tmp_path / "rig.toml").read_text("utf-8") == bench.rig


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
    with stepped_bench() as bench:
        (tmp_path / "rig.toml").write_text(bench.rig, encoding="utf-8")
        bench.run()

        def apply(prompt, *_, **__):
            if "204" in prompt:
                wait_for(lambda: not bench.has_host)
                bench.state.pressure = 1e7
                settled = bench.state.time + 2
                bench.run_until(settled)
                wait_for(lambda: bench.state.time >= settled)
                bench.run()

        monkeypatch.setattr("typer.prompt", apply)
        points = ("--point", "0 bar", "--point", "204 bar")
        printed = command(
            "calibrate", "--rig", tmp_path / "rig.toml", "--channel", "p1", *points, "--json"
        )
    assert printed.json["calibrations"][0]["gain"] == pytest.approx(2, rel=0.005)
