from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scenarios import BENCH, HOUSING, RIG, analyse, driven, signals, warned, with_seal

import sealrig
from analysis.endurance import leakage, trend
from benchmarks import endurance_curves
from daq.simulator.bench import SimulatedStep

DISTANCE = np.arange(1, 7501) * 0.8


def history(seed, running_in=0.3, length=600.0, fall=0.0, distance=DISTANCE):
    """Friction per cycle, with scatter and a slow wander as from the room's temperature."""
    random = np.random.default_rng(seed)
    wander = 0.002 * np.sin(distance / random.uniform(50, 200) + random.uniform(0, 6))
    curve = 1 + running_in * np.exp(-distance / length) - fall * distance
    return 400 * (curve + wander + random.normal(0, 0.02, len(distance)))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("running_in", "fall", "verdict"),
    [(0.3, 0, "settled"), (-0.25, 0, "settled"), (0.3, 2.5e-5, "keeps falling")],
)
def test_healthy_seals(seed, running_in, fall, verdict):
    curve = trend.binned(DISTANCE, history(seed, running_in, fall=fall))
    found = trend.judge(*curve, 0.02)
    assert found.verdict == verdict
    assert found.running_in == pytest.approx(600 * np.log(abs(running_in) / 0.02), rel=0.15)
    assert trend.runaway(*curve) is None


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("growth", "failure"),
    [
        (lambda s: 5e-4 * np.maximum(s - 4500, 0), 4700),
        (lambda s: 0.3 * (s > 5000), 5000),
        (lambda s: 0.1 * np.exp((s - 5600) / 250), 5600),
        (lambda s: (np.maximum(s - 4000, 0) / 2000) ** 2, 4632),
    ],
)
def test_friction_that_runs_away(seed, growth, failure):
    curve = trend.binned(DISTANCE, history(seed) + 400 * growth(DISTANCE))
    assert trend.runaway(*curve)[1] == pytest.approx(failure, rel=0.03)


def test_a_passing_rise_is_no_failure():
    bump = 80 * np.exp(-(((DISTANCE - 4500) / 60) ** 2))
    curve = trend.binned(DISTANCE, history(0) + bump)
    assert trend.runaway(*curve) is None
    assert trend.judge(*curve, 0.02).running_in == pytest.approx(1625, rel=0.15)


@pytest.mark.parametrize("metres", [8, 60, 400, 1200])
@pytest.mark.parametrize("running_in", [0.3, -0.25])
def test_a_run_that_ends_while_running_in_says_not_reached(metres, running_in):
    distance = DISTANCE[metres >= DISTANCE]
    found = trend.judge(*trend.binned(distance, history(1, running_in, distance=distance)), 0.02)
    assert found.running_in is None


def test_flat_from_the_start():
    found = trend.judge(*trend.binned(DISTANCE, history(1, 0.0)), 0.02)
    assert (found.verdict, found.running_in) == ("settled", 0)


@pytest.mark.parametrize("kind", ["a rising", "c leakage"])
def test_simulated_six_kilometre_test(kind):
    trial = endurance_curves.trial(kind, seed=0)
    assert trial["curve right"]
    assert trial["running-in error"] < 0.15


SHORT = with_seal(
    replace(BENCH, sample_rate=50.0, vessel=8e-6),
    running_in=0.3,
    running_in_length=8.0,
    leakage_film=1e-6,
)


@pytest.fixture(scope="module")
def hundred_metres():
    return signals(SHORT, [SimulatedStep(8e6, 0.2, 500)])


def test_leakage_from_a_vessel_that_is_emptied(hundred_metres):
    found = analyse(hundred_metres).summary["endurance"]
    assert found["leakage_ml_per_m2"] == pytest.approx(1.0, rel=0.01)
    assert found["leakage_ml_per_cycle"] == pytest.approx(np.pi * 0.063 * 0.2, rel=0.01)
    assert found["leakage_ml"] == pytest.approx(np.pi * 0.063 * 100, rel=0.01)
    assert (found["curve"], found["failure_km"]) == ("a", None)


def test_a_vessel_lifted_off_its_balance_is_no_leak():
    distance = np.arange(1000.0)
    reading = np.where(distance < 500, distance, distance - 505) * 1e-8
    reading[500:505] = -2e-4
    assert leakage.from_readings(distance, reading).volume[-1] == pytest.approx(1e-5, rel=0.02)


@pytest.mark.parametrize(
    "log",
    [
        "distance_km,leakage_ml\n0.03,3\n0.06,6\n0.08,2\n0.1,4\n",
        "Cycles;Leakage [g]\n150;2,5260\n300;5,0520\n500;8,4200\n",
    ],
)
def test_typed_leakage_log(hundred_metres, tmp_path, log):
    (tmp_path / "log.csv").write_text(log)
    found = analyse(hundred_metres, leakage_log=tmp_path / "log.csv").summary["endurance"]
    assert (found["leakage_ml"], found["leakage_ml_per_cycle"]) == pytest.approx(
        (10, 0.02), rel=0.01
    )


def test_a_leakage_log_out_of_order_is_refused(hundred_metres, tmp_path):
    (tmp_path / "log.csv").write_text("distance_km,leakage_ml\n0.05,3\n0.03,6\n")
    with pytest.raises(sealrig.InputError, match="line 3"):
        analyse(hundred_metres, leakage_log=tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("limit", "failure_km"),
    [
        ('permitted_friction = "398.4 N"', 0.08),
        ('permitted_leakage = "3 ml/m²"', 0.07),
        ('permitted_leakage = "0.1188 ml/cycle"', 0.07),
        ('permitted_leakage = "9.9 ml"', 0.05),
    ],
)
def test_life_against_the_permitted_values(limit, failure_km):
    friction = {"failure_friction": 0.01} if "friction" in limit else {"failure_leakage": 0.2}
    table = signals(
        with_seal(SHORT, failure_distance=60.0, **friction), [SimulatedStep(8e6, 0.1, 500)]
    )
    results = analyse(table, rig=RIG.replace("[channels]", f"{limit}\n[channels]"))
    found = results.summary["endurance"]
    assert (found["curve"], found["failure_km"]) == ("c", pytest.approx(failure_km, rel=0.03))
    assert found["life_cycles"] == pytest.approx(failure_km * 5000, rel=0.03)
    assert "passed its limit" in found["failure_cause"]


def test_several_files_count_as_one_history(hundred_metres):
    parts = [hundred_metres[i : i + 16_000] for i in range(0, len(hundred_metres), 16_000)]
    whole, joined = analyse(hundred_metres), analyse(*parts)
    assert joined.summary["test"] == "endurance"
    assert joined.summary["other_endurance"] == []
    for name in ("running_in_km", "distance_km", "leakage_ml"):
        assert joined.summary["endurance"][name] == pytest.approx(
            whole.summary["endurance"][name], rel=0.02
        )
    assert joined.strokes["distance_km"].is_monotonic_increasing
    assert warned(joined, "count as one history")


def test_a_new_seal_starts_a_new_history(hundred_metres):
    assert len(analyse(hundred_metres, hundred_metres).summary["other_endurance"]) == 1
    halves = hundred_metres[:20_000], hundred_metres[20_000:]
    assert len(analyse(*halves, seals=["A", "B"]).summary["other_endurance"]) == 1


def test_restart_friction_is_shown_over_rest_time(tmp_path):
    knots = [(0.0, 0.0)]
    for number in range(60):
        knots.append((knots[-1][0] + {20: 30, 40: 300}.get(number, 0.3), knots[-1][1]))
        knots.append((knots[-1][0] + 0.5, 0.0 if number % 2 else 0.1))
    results = analyse(driven(knots, rate=100), rig=HOUSING)
    results.save(tmp_path)
    assert list(results.strokes["rest_s"][[20, 40]]) == pytest.approx([30, 300], abs=0.05)
    assert "over the rest before it" in (tmp_path / "report.html").read_text("utf-8")


def shapes(over, levels, friction):
    table = pd.DataFrame(
        {"pressure_MPa": 8.0, "speed_m_s": 0.1, over: levels, "friction_N": friction}
    )
    (found,) = sealrig.fit(table.assign(mu=0.1, Z=1.0)).summary["shapes"]
    return found["curve"], found.get("optimum_speed_m_s") or found.get("critical_pressure_MPa")


def test_shapes_over_speed():
    speed = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.3])
    assert shapes("speed_m_s", speed, 200 + 2 / speed) == ("a", None)
    assert shapes("speed_m_s", speed, 200 + speed) == ("c", None)
    assert shapes("speed_m_s", speed, 200 + 900 * speed) == (None, None)
    assert shapes("speed_m_s", speed, 100 + 4 / speed + 816 * speed) == (
        "b",
        pytest.approx(0.07, rel=0.03),
    )


def test_shapes_over_pressure():
    pressure = np.array([4.0, 8, 12, 16, 20, 24])
    extruding = 100 * pressure**0.5 + 80 * np.maximum(pressure - 17, 0)
    assert shapes("pressure_MPa", pressure, 100 * pressure**0.5) == ("a", None)
    assert shapes("pressure_MPa", pressure, 40 * pressure) == ("c", None)
    assert shapes("pressure_MPa", pressure, extruding) == ("b", pytest.approx(17, rel=0.02))
