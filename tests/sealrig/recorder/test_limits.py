"""Limits that warn, and limits that stop a test."""

import pytest
from live_scenarios import (
    FAST,
    events,
    record,
    with_source_keys,
)

NO_LIMITS = FAST.split("[limits]")[0] + "[limits]\n"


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
