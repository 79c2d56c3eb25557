"""A mistake in the rig file is named, and the setting that is offered mends it."""

import re
from dataclasses import replace

import pandas as pd
import pytest
import tomlkit
from scenarios import (
    BENCH,
    ROOT,
    analyse,
    calculated,
    rows,
    signals,
    warned,
    with_sensor,
    with_troubles,
)

import sealrig
from analysis.points.doubts import WORDS
from analysis.points.flags import Flag
from daq.simulator.bench import SimulatedStep, grid
from daq.simulator.files import logged, rig_text

STEPS = grid([8e6], [0.05, 0.1, 0.3], cycles=1)
HELD = replace(BENCH, sample_rate=100.0)
SWAPPING = replace(HELD, double_acting=True)
HOUSING = replace(HELD, housing=True)
ACCUSATION = r"\bsigns?\b|swapped|\bunits?\b|late|drive the motion"


def turned(*roles):
    return lambda log: log.assign(**{role: -log[role] for role in roles})


def swapped(log):
    return log.assign(p1=log["p2"], p2=log["p1"])


def scaled(factor, *roles):
    return lambda log: log.assign(**{role: factor * log[role] for role in roles})


@pytest.mark.parametrize(
    ("bench", "spoil", "flag"),
    [
        (SWAPPING, turned("load"), "wrong-sign"),
        (HELD, turned("position"), "wrong-sign"),
        (HELD, turned("load", "position"), "wrong-sign"),
        (SWAPPING, swapped, "swapped-pressures"),
        (HELD, swapped, "swapped-pressures"),
        (SWAPPING, scaled(10, "p1", "p2"), "wrong-unit"),
        (HELD, scaled(0.1, "p1", "p2"), "wrong-unit"),
        (HELD, scaled(14.5038, "p1", "p2"), "wrong-unit"),
        (HELD, scaled(1000, "load"), "wrong-unit"),
        (HOUSING, scaled(10, "p1"), "wrong-unit"),
    ],
)
def test_the_setting_that_is_offered_mends_the_mistake(tmp_path, bench, spoil, flag):
    run, rig = tmp_path / "run.parquet", tmp_path / "rig.toml"
    spoil(pd.DataFrame(logged(signals(bench, STEPS)))).to_parquet(run)
    rig.write_text(rig_text(bench))
    results = sealrig.analyze(run, rig)
    for table in (results.strokes, results.points, results.coefficients):
        assert table["flags"].str.contains(flag).all()

    mended = tomlkit.parse(rig_text(bench))
    offers = re.findall(r"(\w+ = \S+) in channels\.(\w+) \(line (\d+)\)", results.warnings[1])
    for setting, role, line in offers:
        assert rig_text(bench).splitlines()[int(line) - 1].startswith(f"{role} = ")
        mended["channels"][role].update(tomlkit.parse(setting))
    rig.write_text(tomlkit.dumps(mended))
    results = sealrig.analyze(run, rig)
    assert abs(calculated(results, bench, 8e6, 0.1)[1]) < 0.02
    assert not re.search(ACCUSATION, " ".join(results.warnings))


def test_a_bore_that_is_typed_too_small_is_not_blamed_on_a_sign_first():
    results = analyse(signals(SWAPPING, STEPS), rig=rig_text(SWAPPING).replace("63 mm", "60 mm"))
    assert re.search(r"A bore 2\.\d mm wider .* Check bore \(line 7\)", results.warnings[0])
    assert results.points["flags"].str.contains("wrong-area").all()


@pytest.mark.parametrize(
    ("bench", "pressure"),
    [
        (with_sensor(HELD, "load", zero_error=3000.0), 8e6),
        (with_troubles(SWAPPING, ringing=0.5), 8e6),
        (replace(SWAPPING, dwell=0.0), 16e6),
        (SWAPPING, 0.3e6),
        (with_sensor(HOUSING, "p1", high=7e7), 60e6),
    ],
)
def test_a_sound_run_is_accused_of_nothing(bench, pressure):
    results = analyse(signals(bench, grid([pressure], [0.05, 0.1, 0.2], 2)), rig=rig_text(bench))
    accusations = [text for text in results.warnings if "single direction" not in text]
    assert not re.search(ACCUSATION, " ".join(accusations))


def test_pooled_runs_say_each_thing_once():
    tables = [
        signals(HELD, [SimulatedStep(pressure, 0.1, 3)]) for pressure in (4e6, 8e6, 12e6, 16e6)
    ]
    lengths = zip(tables, (0.1, 0.3, 0.2, -1), strict=True)
    results = analyse(*(table[~table["time"].between(1, 1 + gap)] for table, gap in lengths))
    assert len(rows(results.points, direction="both")) == 4
    for topic in ("Time gaps", "Zero offset", "left out of the points", "too few speeds"):
        assert sum(topic in warning for warning in results.warnings) == 1
    assert warned(results, "run2, and likewise run1, run3: Time gaps: 1, 0.3")


def test_every_flag_has_words_and_a_line_in_the_manual():
    manual = (ROOT / "docs" / "results.md").read_text("utf-8")
    assert set(WORDS) == set(Flag)
    assert [flag.label for flag in Flag if f"`{flag.label}`" not in manual] == []
