import json
import os

import numpy as np
import pandas as pd
import pytest
from section_cases import EXAMPLES, example

import sealrig
from analysis.contact import cache, loading
from analysis.points.stribeck import sealing_pressure
from daq.rig.rig_file import parse_rig

WIDE_GROOVE = {"groove_diameter": '"33.6 mm"', "groove_width": '"7 mm"'}
WIPER = [[0, 0], [0, 2], [4.6, 3.5], [4.8, 3.2], [1.5, 1.5], [6, 1.5], [6, 0]]
BACKWARD_CUP = [[0, 0.7], [0, 3.3], [2, 3.3], [5, 4], [5, 3.3], [2, 2], [5, 0.7], [5, 0], [2, 0.7]]


def test_one_pressure_prints_its_figures_at_the_top(command, tmp_path):
    found = command("contact", example(tmp_path), "--pressure", "50bar", "--json").json
    assert found["normal_force_N"] == pytest.approx(12.08 * np.pi * 28.03, rel=0.02)
    (lip,) = found["lips"]
    assert (lip["length_mm"], lip["peak_MPa"]) == pytest.approx((1.719, 8.37), rel=0.02)
    assert found["mean_sealing_MPa"] == pytest.approx(12.08 / (3.55 * np.pi**0.5 / 2), rel=0.02)
    assert found["squeeze_percent"] == pytest.approx(100 * (1 - 3.215 / 3.55))
    assert (found["converged"], found["warnings"]) == (True, [])


def test_the_folder_serves_a_rig_file_and_keeps_names_as_text(command, tmp_path):
    model, out = example(tmp_path), tmp_path / "out"
    text = model.read_text(encoding="utf-8").replace("O-ring 21.6", "<script>Ø</script>")
    model.write_text(text, encoding="utf-16")
    arguments = ("contact", model, "--pressure", "5MPa,0MPa", "--pressure", "50 bar", "--out", out)
    assert "mean_sealing_MPa" in command(*arguments).out
    points = pd.read_csv(out / "contact.csv")
    assert list(points["pressure_MPa"]) == [0, 5]
    rig = parse_rig(
        '[bench]\nkind = "housing"\nrod = "28 mm"\n'
        '[channels]\nposition = { column = 1, unit = "mm" }\n'
        '[seal]\nkind = "o-ring"\ncord = "3.55 mm"\npressure_distribution = "profile.csv"\n',
        out,
    )
    assert sealing_pressure(rig, [0, 5e6]) / 1e6 == pytest.approx(list(points["mean_sealing_MPa"]))
    page = (out / "contact.html").read_text(encoding="utf-8")
    assert ("<script>" in page, "&lt;script&gt;Ø" in page, page.count("<img")) == (False, True, 3)
    assert "already holds" in command(*arguments).error


@pytest.mark.parametrize(
    ("name", "lips"), [("u-cup", 1), ("rectangular", 1), ("x-ring", 2), ("das", 3)]
)
def test_each_example_seals(tmp_path, name, lips):
    results = sealrig.contact(example(tmp_path, name, 0.3), pressure="0.1MPa", progress=False)
    assert len(results.lips) == lips
    assert results.lips["peak_MPa"].min() > 0.1
    assert results.compliance[0].shape == (len(results.profile),) * 2


def test_a_failed_solve_names_the_pressure_reached_and_gives_nothing_beyond(
    command, tmp_path, monkeypatch
):
    solve = loading.equilibrium

    def failing(body, start, walls, pressures, tolerance):
        return solve(body, start, walls, pressures, tolerance) if pressures.max() < 3e5 else None

    monkeypatch.setenv("SEALRIG_STATE_DIR", str(tmp_path))
    monkeypatch.setattr(loading, "equilibrium", failing)
    out = tmp_path / "out"
    ended = command(
        "contact", example(tmp_path), "--pressure", "1bar,5bar,1MPa", "--json", "--out", out
    )
    found = json.loads(ended.out)
    assert (ended.code, found["converged"]) == (1, False)
    assert 0.28 < found["reached_MPa"] < 0.3
    assert f"up to {found['reached_MPa']:.3g} MPa" in ended.err
    assert [point["normal_force_N"] is None for point in found["points"]] == [False, True, True]
    assert set(pd.read_csv(out / "profile.csv")["pressure_MPa"]) == {0.1}


def test_a_cup_fitted_backward_is_flagged(command, tmp_path):
    model = example(tmp_path, "x-ring", 0.25, points=BACKWARD_CUP, **WIDE_GROOVE)
    assert "unseated" in command("contact", model, "--pressure", "1bar", "--json").json["flags"]


def test_a_lip_that_faces_away_is_blown_by(command, tmp_path):
    model = example(tmp_path, "x-ring", 0.25, points=WIPER, **WIDE_GROOVE)
    ended = command("contact", model, "--pressure", "5MPa")
    assert ended.code == 1
    assert "the fluid gets past the ring" in ended.err


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("o-ring", {"cord": '"3.2 mm"'}, "no squeeze"),
        ("o-ring", {"cord": '"3.3 mm"', "inside_diameter": '"18 mm"'}, "no squeeze"),
        ("o-ring", {"cord": '"3.5 mm"', "inside_diameter": '"17.8 mm"'}, "no squeeze: once"),
        ("o-ring", {"groove_width": '"3 mm"'}, "overfills its groove"),
        ("o-ring", {"position": '"rod"'}, "groove_diameter must be above"),
        ("o-ring", {"cord": 3.55}, "has no unit"),
        ("o-ring", {"cord": None}, "cord is missing"),
        ("o-ring", {"height": '"3 mm"'}, "height belongs to another kind"),
        ("o-ring", {"chord": '"3 mm"'}, 'Did you mean "cord"'),
        ("o-ring", {"inside_diameter": '"2.16 mm"'}, "Check inside_diameter"),
        ("o-ring", {"mooney_rivlin": '{ c10 = "2 MPa", d = "0.001 1/Pa" }'}, "Check its unit"),
        ("o-ring", {"modulus": None, "mooney_rivlin": None}, "modulus is missing"),
        ("das", {"mesh_density": 8}, "Lower mesh_density"),
        ("das", {"valley_height": '"2 mm"'}, "no room for a valley"),
        ("u-cup", {"lip_thickness": '"3 mm"'}, "lip_thickness"),
        ("rectangular", {"hardness": 120}, "hardness"),
        (
            "x-ring",
            {"points": [[0, 0], [3, 3], [3, 0], [0, 3]]},
            "point 1 to 2 meets the side from point 3 to 4",
        ),
        ("x-ring", {"points": [[0, 0], [2, 0], [1, 0]]}, "crosses itself"),
        ("x-ring", {"points": [[0, 0], [2, 0], [2, 3], [1, 0], [0, 3]]}, "crosses itself"),
        ("x-ring", {"points": [[1, 1], [1, 1], [1, 1]]}, "encloses nothing"),
        ("x-ring", {"points": [[0, 0], [2], [1, 3]]}, "point 2"),
        ("x-ring", {"unit": '"MPa"'}, "not a unit of length"),
    ],
)
def test_a_bad_section_is_refused(command, tmp_path, name, changes, message):
    model, out = example(tmp_path, name, **changes), tmp_path / "out"
    error = command("contact", model, "--pressure", "1MPa", "--out", out).error
    assert message in error
    assert model.name in error
    assert not out.exists()


@pytest.mark.parametrize("pressure", ["-1MPa", "5", "5GPa"])
def test_a_bad_pressure_is_refused(command, pressure):
    assert (
        "pressure: " in command("contact", EXAMPLES / "o-ring.toml", "--pressure", pressure).error
    )


def test_the_cache_saves_solving_and_never_changes_a_result(tmp_path, monkeypatch):
    def solved(pressure="1bar", **changes):
        model = example(tmp_path, density=0.25, **changes)
        return sealrig.contact(model, pressure=pressure, progress=False).summary["points"][-1]

    monkeypatch.setenv("SEALRIG_STATE_DIR", str(tmp_path / "cache"))
    first = solved()
    with monkeypatch.context() as patch:
        patch.setattr(loading, "equilibrium", None)
        assert solved() == first
    assert solved(cord='"3.6 mm"')["normal_force_N"] > 1.1 * first["normal_force_N"]
    for file in cache.folder().iterdir():
        file.write_bytes(file.read_bytes()[:-200])
    assert solved("0.5bar,1bar") == first
    monkeypatch.setenv("SEALRIG_STATE_DIR", str(tmp_path / "o-ring.toml" / "cache"))
    assert solved() == first


def test_a_full_cache_drops_its_oldest_files_and_no_others(tmp_path, monkeypatch):
    monkeypatch.setenv("SEALRIG_STATE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "MOST_BYTES", 12_000)
    cache.folder().mkdir()
    (cache.folder() / "contact-notes.npz").write_bytes(bytes(50_000))
    keys = [cache.key(number) for number in range(2)]
    for age, key in enumerate(keys):
        cache.store(key, {"values": np.zeros(1000)})
        os.utime(next(cache.folder().glob(f"*{key}*")), (1e9 - age, 1e9 - age))
    cache.trim()
    assert [cache.load(key, ["values"]) is None for key in keys] == [False, True]
    assert (cache.folder() / "contact-notes.npz").exists()


def test_progress_goes_to_a_function(tmp_path):
    shares = []
    sealrig.contact(
        example(tmp_path), pressure="5MPa", progress=lambda _, share: shares.append(share)
    )
    assert shares == sorted(shares)
    assert (shares[0], shares[-1], len(shares) > 3) == (0, 1, True)
