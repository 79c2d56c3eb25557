"""Model, profile and matrix files, and what `sealrig ehl` writes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ehl_models import EXAMPLES, HEADER, ONE_LIP, over_pressures, parabolas, write_model
from pytest import approx

import sealrig
from analysis.ehl.model_file import load_model

FORMATS = Path(__file__).parents[2] / "formats"
POINT = ("--pressure", "3MPa", "--speed", "0.1m/s")
MATRIX = {'"0.1 mm/MPa"': '"matrix.csv"'}


def friction(model, **point):
    return sealrig.ehl(model, **{"pressure": "3MPa", "speed": "0.1m/s"} | point).points.friction_N[
        0
    ]


def test_length_and_shape_are_interpolated_between_pressures(tmp_path):
    rows = parabolas([(1, 4, 2, 0)], 2, nodes=150) + parabolas([(5, 8, 6, 0)], 6)
    assert friction(write_model(tmp_path, rows)) == approx(179.2, rel=0.002)


def test_lips_go_by_number_and_x_may_start_anywhere(tmp_path):
    rows = parabolas([(0.5, 4, 3, 3), (1.6, 6, 3, 0)], nodes=21)
    moved = [(p, lip, x + 7 * lip, contact) for p, lip, x, contact in rows[21:] + rows[:21]]
    assert friction(write_model(tmp_path, moved)) == approx(friction(write_model(tmp_path, rows)))


@pytest.mark.parametrize(
    ("heading", "value", "separator", "blocks"),
    [
        ("", "0.1", ",", (21, 21)),
        ("compliance [um/MPa]\n", "100", "\t", (21,)),
        ("# from the FE model\n", "0,1", ";", (21, 21)),
        ("compliance_m_Pa\n", "1e-10", " ", (21,)),
    ],
)
def test_a_diagonal_matrix_is_a_local_compliance(tmp_path, heading, value, separator, blocks):
    rows = over_pressures(nodes=21)
    lines = [np.where(row, value, "0") for size in blocks for row in np.eye(size)]
    (tmp_path / "matrix.csv").write_text(heading + "\n".join(map(separator.join, lines)))
    fast = {"speed": "0.5m/s", "roughness": "0.3um"}
    local = friction(write_model(tmp_path, rows), **fast)
    assert friction(write_model(tmp_path, rows, MATRIX), **fast) == approx(local, rel=1e-3)


def test_a_matrix_follows_the_order_of_the_profiles_rows(tmp_path):
    rows = [(3, 2, 0, 5), (3, 2, 1, 5), (3, 1, 0, 5), (3, 1, 1, 5)]
    np.savetxt(tmp_path / "matrix.csv", np.diag([0.1, 0.2, 0.3, 0.4]), delimiter=",")
    contact = load_model(write_model(tmp_path, rows, MATRIX)).seal.provider.at(3e6)
    assert np.diag(contact.compliance.values) * 1e9 == approx([0.3, 0.4, 0.1, 0.2])


def test_files_of_format_1_still_open():
    model = load_model(FORMATS / "seal-model-1.toml")
    low, high = (model.seal.provider.at(sealed) for sealed in (2e6, 6e6))
    assert (model.settings.diameter, model.viscosity(np.nan)) == approx((0.063, 0.0387))
    assert list(high.lips[0].pressure) == approx([6e6, 11e6, 8e6, 0])
    assert (low.compliance.values[1, 0], high.compliance.values[3, 2]) == approx((12e-12, 2e-11))
    assert sealrig.ehl(model.path, pressure="4MPa", speed="0.1m/s").summary["converged"]


def test_a_profile_as_a_spreadsheet_saves_it(tmp_path):
    model = write_model(tmp_path, parabolas(ONE_LIP))
    rows = [f"30;main;{x * 1e3:.1f};{p * 10:.4f}" for _, _, x, p in parabolas(ONE_LIP)]
    text = "\r\n".join(["FE run 7", "Pressure [bar];Lip;x [µm];Contact [bar]", *rows])
    (tmp_path / "profile.csv").write_bytes(text.replace(".", ",").encode("utf-16"))
    assert friction(model) == approx(179.2, rel=0.002)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("3,1,0,3\n3,1,1,-8\n3,1,2,0", "line 3: the contact pressure is negative"),
        ("3,1,0,3\n3,1,2,8\n3,1,1,0", "line 4: x does not rise"),
        ("3,1,0,3\n3,1,1,\n3,1,2,0", "line 3: a cell is empty"),
        ("3,1,0,3\n3,,1,8\n3,1,2,0", "line 3: a cell is empty"),
        ("3,1,0,3\n3,1,1,8\n3,2,0,4", "line 4: the lip that starts here has one row"),
        ("3,1,0,0\n3,1,1,0", "has no contact pressure"),
        ("3,1,0,3e6\n3,1,1,8e6", "line 2: the contact pressure is above 2 GPa"),
        ("3,1,0,3\n3,1,0.002,8", "Check the unit of x"),
        ("4,1,0,3\n4,1,1,8\n8,1,0,3\n8,1,1,9", "3 MPa is outside its range, 4 to 8 MPa"),
        ("2,1,0,3\n2,1,1,8\n8,1,0,3\n8,1,1,9\n8,2,0,3\n8,2,1,9", "the number of lips changes"),
        ("", "it needs figures"),
    ],
)
def test_bad_profiles(tmp_path, command, body, words):
    model = write_model(tmp_path, [])
    (tmp_path / "profile.csv").write_text(HEADER + body)
    message = command("ehl", model, *POINT, "--out", tmp_path / "out").error
    assert "profile.csv" in message and words in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.1,0\n0,0.1", "2 rows of numbers, and the profile has 3"),
        ("0.1,0,0\n0,0.1\n0,0,0.1", "line 2 has 2 numbers"),
        ("0.1,0,0\n0,-0.1,0\n0,0,0.1", "line 2: number 2, on the diagonal"),
        ("0.1,0,0\n0,0.1,x\n0,0,0.1", 'line 2: "x" is not a number'),
        ("compliance [mm/N]\n1,0,0\n0,1,0\n0,0,1", "not a unit of compliance"),
        ("unit: um/MPa\n1,0,0\n0,1,0\n0,0,1", "line 1"),
    ],
)
def test_bad_matrices(tmp_path, command, text, words):
    (tmp_path / "matrix.csv").write_text(text)
    model = write_model(tmp_path, parabolas(ONE_LIP, nodes=3), MATRIX)
    message = command("ehl", model, *POINT).error
    assert "matrix.csv" in message and words in message


@pytest.mark.parametrize(
    ("changes", "flags", "words"),
    [
        ({"roughness": "roughnes"}, (), 'Did you mean "roughness"'),
        ({'"0.6 um"': '"0.6 mm"'}, (), "surface.roughness: 600 µm is no roughness"),
        ({'"0.1 mm/MPa"': "0.1"}, (), "contact.compliance: 0.1 has no unit"),
        ({'viscosity = "0.0387 Pa*s"': ""}, (), "viscosity is missing"),
        ({'"profile.csv"': '"other.csv"'}, (), "other.csv: there is no such file"),
        ({"stroke =": "format_version = 2\nstroke ="}, (), "newer sealrig"),
        ({}, ("--temperature", "80degC"), "a temperature would change nothing"),
        ({}, ("--operation", "extend"), "Use pump or motor"),
        ({}, ("--speed", "0.2"), "0.2 has no unit"),
        ({}, ("--speed", "1e6m/s"), "Check its unit"),
        ({}, ("--coefficients", "--width", "6mm"), "three or more speeds"),
        ({}, ("--speed", ",".join(f"{n}um/s" for n in range(1, 20002))), "the limit is 20,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_models_and_flags(tmp_path, command, changes, flags, words):
    model = write_model(tmp_path, parabolas(ONE_LIP, nodes=5), changes)
    assert words in command("ehl", model, *POINT, *flags).error


def test_a_compliance_in_the_wrong_unit_is_pointed_out(tmp_path, command):
    model = write_model(tmp_path, parabolas(ONE_LIP), {"0.1 mm/MPa": "0.1 um/MPa"})
    assert "times that of a half-space" in command("ehl", model, *POINT).err


def test_temperature_acts_through_the_viscosity(tmp_path):
    pairs = '[["40 degC", "0.0387 Pa*s"], ["80 degC", "0.00967500 Pa*s"]]\ndensity = "842 kg/m^3"'
    model = write_model(tmp_path, parabolas(ONE_LIP), {'"0.0387 Pa*s"': pairs})
    # Friction depends on the product of viscosity and speed alone.
    assert friction(model, temperature="80degC") == approx(262.7, rel=0.002)
    with pytest.raises(sealrig.InputError, match="needs a temperature"):
        friction(model)


def test_a_sweep_is_written_with_a_table_that_calc_reads(tmp_path, command):
    model = write_model(tmp_path, over_pressures(), {"stroke =": 'name = "<b>$x$"\nstroke ='})
    arguments = (
        *("ehl", model, "--pressure", "4MPa,8MPa", "--speed", "0.02m/s,0.05m/s,0.1m/s"),
        *("--operation", "pump,motor", "--coefficients", "--width", "6mm", "--out", tmp_path),
    )
    assert command(*arguments).code == 0
    points = pd.read_csv(tmp_path / "ehl.csv")
    assert len(points) == len(json.loads((tmp_path / "ehl.json").read_text())["points"]) == 12
    assert set(pd.read_csv(tmp_path / "ehl_distributions.csv")["point"]) == set(points["point"])
    page = (tmp_path / "ehl.html").read_text(encoding="utf-8")
    assert page.count("<img") == 8 and "<b>" not in page
    for operation, rows in points.query("pressure_MPa == 8").groupby("operation"):
        found = [
            sealrig.calc(
                tmp_path / "predicted_coefficients.csv",
                **{"pressure": "8MPa", "speed": f"{speed}m/s", "operation": operation},
                **{"diameter": "63mm", "width": "6mm", "viscosity": "0.0387 Pa*s"},
            )
            for speed in rows["speed_m_s"]
        ]
        ratios = [each.directional_friction_N for each in found] / rows["friction_N"]
        assert ratios.min() == approx(1), "the envelope touches the points"
        assert (found[0].origin, found[0].friction_u_N) == ("predicted", None)
    assert "--overwrite" in command(*arguments).error


@pytest.mark.parametrize("name", ["three-lip.toml", "rod-seal.toml"])
def test_examples_say_that_they_are(command, name):
    done = command("ehl", EXAMPLES / name, *POINT)
    assert done.code == 0 and "Friction" in done.out and "EXAMPLE" in done.err
