"""Hyperbolas against SciPy's general solvers, and `fit` on typed points."""

import numpy as np
import pandas as pd
import pytest
from scenarios import SAMPLES, rows, warned
from scipy.optimize import curve_fit, linprog, nnls

import sealrig
from analysis.fitting import hyperbola
from analysis.points.levels import pressure_levels

Z = np.array([0.1, 0.2, 0.5, 1.0, 2.0])
RIG = SAMPLES / "rig.toml"


@pytest.mark.parametrize("seed", range(40))
def test_fits_agree_with_general_solvers(seed):
    random = np.random.default_rng(seed)
    z = random.choice(np.geomspace(0.03, 8, 12), 15)
    mu = random.uniform(-0.02, 0.1) + random.uniform(-0.001, 0.01) / z + random.normal(0, 0.01, 15)
    x = hyperbola.design(z)
    np.testing.assert_allclose(hyperbola.least_squares(x, mu), nnls(x, mu)[0], atol=1e-12)
    for nonnegative in (True, False):
        best = linprog(x.sum(axis=0), -x, -mu, bounds=(0 if nonnegative else None, None))
        np.testing.assert_allclose(hyperbola.envelope(x, mu, nonnegative), best.x, atol=1e-8)


def test_standard_errors_agree_with_curve_fit():
    mu = 0.05 + 0.02 / Z + np.array([1, -2, 1.5, -1, 0.5]) * 1e-3
    fit = rows(
        sealrig.fit(pd.DataFrame({"pressure_MPa": 8, "Z": Z, "mu": mu})).coefficients,
        fit="least-squares",
    )
    values, covariance = curve_fit(lambda z, c1, c2: c1 + c2 / z, Z, mu)
    assert [*fit["c1"], *fit["c2"]] == pytest.approx(values)
    assert [*fit["c1_se"], *fit["c2_se"]] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-5)


@pytest.mark.parametrize(
    ("mu", "warning"),
    [
        (0.02 + 0.01 * Z, "rises with speed"),
        (np.array([0.1, 0.1, 0.1, 0.03, 0.03]), "misses the points"),
    ],
)
def test_data_that_no_hyperbola_describes(mu, warning):
    results = sealrig.fit(pd.DataFrame({"pressure_MPa": 8, "Z": Z, "mu": mu}))
    assert warned(results, warning)
    assert (results.coefficients[["c1", "c2"]] >= 0).all(axis=None)


def typed_forces(speed):
    """Of μ = 0.05 + 0.02/Z at 8 MPa on the sample rig."""
    z = 0.038732 * speed / (8e6 * 0.006) * 1e7
    return (0.05 + 0.02 / z) * np.pi * 0.063 * 0.006 * 8e6


def test_typed_points_in_other_units_from_a_german_spreadsheet(tmp_path, command):
    lines = ["Dichtung 7;;;;", "Direction;Pressure [bar];Speed (mm/s);Friction kN;Temperature °C"]
    for speed in (20, 50, 100, 200):
        for direction, zero in (("Extend", 50), ("retract ", -50)):
            force = (typed_forces(speed / 1e3) + zero) / 1e3
            lines.append(f"{direction};80;{speed};{force:.6f};40".replace(".", ","))
    (tmp_path / "points.csv").write_text("\r\n".join(lines), encoding="cp1252")
    printed = command(
        "fit", tmp_path / "points.csv", "--rig", RIG, "--out", tmp_path / "out", "--json"
    )
    fit = rows(pd.DataFrame(printed.json["coefficients"]), fit="least-squares", direction="both")
    assert [*fit["c1"], *fit["c2"]] == pytest.approx([0.05, 0.02], rel=1e-4)


def test_fit_of_written_points_gives_the_same_table(tmp_path):
    results = sealrig.analyze(SAMPLES / "characteristic.csv", RIG, out=tmp_path)
    for rig in (None, RIG):
        again = sealrig.fit(tmp_path / "points.csv", rig).coefficients
        pd.testing.assert_frame_equal(again, results.coefficients, rtol=1e-5, check_dtype=False)


def test_envelope_lies_over_all_pooled_seals(tmp_path):
    speed = np.array([0.02, 0.05, 0.1, 0.2])
    for name, factor in (("soft", 1.0), ("hard", 1.3)):
        table = {"pressure_MPa": 8, "speed_m_s": speed, "friction_N": factor * typed_forces(speed)}
        pd.DataFrame(table).assign(temperature_C=40).to_csv(tmp_path / f"{name}.csv", index=False)
    results = sealrig.fit([tmp_path / "soft.csv", tmp_path / "hard.csv"], RIG, out=tmp_path / "out")
    assert list(results.coefficients["c1"]) == pytest.approx([0.065, 0.0575], rel=1e-4)
    assert not warned(results, "misses the points")
    assert "Seals side by side" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("pressure_MPa,mu,Z\n", "no points"),
        ("pressure,mu,Z\n8,0.1,1\n", "has no unit"),
        ("pressure_MPa,mu,Z\n8,0.1,1\n8,abc,2\n", 'line 3: "abc"'),
        ("pressure_MPa,mu,Z\n8,0.1,1\n8,,2\n", "line 3 needs"),
        ("pressure_MPa,mu,Z\n8,0,1,1\n", "line 2 has 4 fields"),
        ("pressure_MPa,mu,Z,direction\n8,0.1,1,extnd\n", 'Did you mean "extend"'),
        ("pressure_MPa,speed_m_s,friction_N\n8,0.1,400\n", "--rig"),
        ("pressure_MPa;speed_m_s;friction_N\n8;1;1,234\n", "thousands"),
        ("pressure_MPa,mu,Z,z_scale\n8,0.1,1,1e7\n8,0.1,2,1e9\n", "different scales"),
    ],
)
def test_bad_points(tmp_path, command, text, message):
    (tmp_path / "points.csv").write_text(text)
    assert message in command("fit", tmp_path / "points.csv", "--out", tmp_path / "out").error
    assert not (tmp_path / "out").exists()


def test_close_levels_are_told_apart_in_any_order():
    random = np.random.default_rng(3)
    truth = random.integers(0, 5, 300)
    pressures = np.array([8e6, 9e6, 10e6, 14e6, 16e6])[truth] * random.uniform(0.98, 1.02, 300)
    np.testing.assert_array_equal(pressure_levels(pressures), truth)


LOW = pd.DataFrame(
    {"pressure_MPa": 2, "speed_m_s": [0.02, 0.05, 0.2], "friction_N": [300, 220, 180]}
)


def low_pressure_rig(folder, line):
    text = RIG.read_text("utf-8").replace("[channels]", f"{line}\n[channels]")
    (folder / "rig.toml").write_text(text.replace("[seal]", 'temperature = "40 degC"\n[seal]'))
    return folder / "rig.toml"


def test_low_pressure_is_warned_of(tmp_path):
    assert warned(sealrig.fit(LOW, low_pressure_rig(tmp_path, "")), "below 4 MPa")


@pytest.mark.parametrize("line", ['preload = "1 MPa"', 'pressure_distribution = "profile.csv"'])
def test_sealing_pressure_stands_in_for_the_working_pressure(tmp_path, line):
    # Triangles over the whole 6 mm, with means of 2 and 4 MPa.
    profile = "pressure_MPa,x_mm,contact_MPa\n1,0,0\n1,2,4\n1,6,0\n3,0,0\n3,2,8\n3,6,0\n"
    (tmp_path / "profile.csv").write_text(profile)
    rig = low_pressure_rig(tmp_path, line)
    results = sealrig.fit(LOW, rig)
    assert results.points["mu"][0] == pytest.approx(300 / (np.pi * 0.063 * 0.006 * 3e6))
    assert not warned(results, "below 4 MPa")
    calculated = sealrig.calc(results.coefficients, pressure="2 MPa", speed="0.02 m/s", rig=rig)
    assert calculated.friction_N == pytest.approx(300, rel=0.001)
