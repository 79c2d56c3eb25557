import numpy as np
import pandas as pd
import pytest
from scenarios import SAMPLES

import sealrig

SEAL = {"diameter": "50 mm", "width": "5 mm", "viscosity": "0.03 Pa*s"}
POINT = SEAL | {"pressure": "8 MPa", "speed": "0.1 m/s"}


def table(**changes):
    row = {"fit": "envelope", "direction": "both", "operation": "mixed", "pressure_MPa": [4, 8, 16]}
    row |= {"temperature_C": 40, "c1": 0.05, "c2": 0.02, "z_scale": 1e7}
    row |= {"speed_min_m_s": 0.01, "speed_max_m_s": 0.3, "Z_min": [0.15, 0.075, 0.0375]}
    return pd.DataFrame(row | {"Z_max": [4.5, 2.25, 1.125]} | changes)


def flags(values):
    return [part for name, value in values.items() for part in (f"--{name}", value)]


def test_worked_example(tmp_path, command):
    table().to_csv(tmp_path / "table.csv", index=False)
    result = command("calc", "--table", tmp_path / "table.csv", *flags(POINT), "--json").json
    names = ("Z", "mu", "friction_N", "directional_friction_N", "max_friction_N")
    assert [result[name] for name in names] == pytest.approx(
        [0.75, 0.076667, 481.71, 722.57, 867.08], rel=1e-5
    )
    assert result["max_friction_range_N"] == pytest.approx([794.82, 867.08], rel=1e-5)
    assert "867.1 N" in command("calc", "--table", tmp_path / "table.csv", *flags(POINT)).out


@pytest.mark.parametrize(
    ("tested", "asked", "c4"),
    [("mixed", "pump", 0.5), ("motor", "motor", 1), ("motor", "pump", 1 / 3), ("pump", "motor", 3)],
)
def test_c4_is_never_counted_twice(tested, asked, c4):
    result = sealrig.calc(table(operation=tested), **POINT, operation=asked)
    assert result.directional_friction_N == pytest.approx(c4 * 481.71, rel=1e-5)


@pytest.mark.parametrize(("speed", "c3"), [("0.049 m/s", (1.3, 1.5)), ("0.05 m/s", (1.1, 1.2))])
def test_c3_follows_the_speed(speed, c3):
    assert sealrig.calc(table(), **POINT | {"speed": speed}).c3_range == c3


def test_rows_of_the_operation_asked_for_are_preferred():
    both = pd.concat([table(operation="pump"), table(operation="motor", c1=0.06)])
    assert sealrig.calc(both, **POINT).c1 == 0.06


def test_measured_factors():
    measured = table(c3_fast=1.31, c4_motor=1.1, c4_pump=0.9, flags="zero-unverified")
    result = sealrig.calc(measured, **POINT, measured_factors=True)
    assert result.max_friction_N == pytest.approx(1.31 * 1.1 * 481.71, rel=1e-5)
    assert "zero error" in result.warnings[0]


def test_speed_from_stroke_and_an_o_ring_from_its_cord():
    given = POINT | {"speed": None, "width": None}
    result = sealrig.calc(table(), **given, stroke="300 mm", cycles_per_minute=10, cord="5.6419 mm")
    assert result.friction_N == pytest.approx(481.71, rel=1e-4)


def test_pressure_is_interpolated_without_overshoot():
    stepped = table(c1=[0.09, 0.05, 0.05])
    between = [sealrig.calc(stepped, **POINT | {"pressure": f"{p} MPa"}).c1 for p in (6, 12)]
    # The Hermite cubic with the end slope −1/75 and a slope of zero at the knee.
    assert between == pytest.approx([0.07 - 1 / 150, 0.05])


def test_temperature_is_interpolated_linearly():
    two = pd.concat([table(temperature_C=30), table(temperature_C=50, c1=0.09)])
    assert sealrig.calc(two, **POINT, temperature="35 degC").c1 == pytest.approx(0.06)
    with pytest.raises(sealrig.InputError, match="--temperature"):
        sealrig.calc(two, **POINT)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"pressure": "18 MPa"}, "pressure 18 MPa"),
        ({"pressure": "3 MPa"}, "pressure 3 MPa"),
        ({"speed": "0.5 m/s"}, "speed 0.5 m/s"),
        ({"viscosity": "1 cP"}, "Z = 0.025"),
        ({"temperature": "80 degC"}, "temperature 80"),
    ],
)
def test_outside_the_range_is_refused_unless_asked(change, named):
    with pytest.raises(
        sealrig.InputError, match=f"{named}.*outside the tested range.*--extrapolate"
    ):
        sealrig.calc(table(), **POINT | change)
    result = sealrig.calc(table(), **POINT | change, extrapolate=True)
    assert result.extrapolated
    assert "EXTRAPOLATED" in result.warnings[0]


def test_a_level_may_miss_its_set_point():
    assert not sealrig.calc(
        table(pressure_MPa=[4.1, 8, 15.6]), **POINT | {"pressure": "16 MPa"}
    ).extrapolated


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pressure": "8"}, 'has no unit. Write a pressure with its unit, such as "8 MPa"'),
        ({"pressure": "8 mm"}, "not a unit of pressure"),
        ({"speed": "0 m/s"}, "above zero"),
        ({"viscosity": "46 cSt"}, "kinematic"),
        ({"operation": "pomp"}, "motor or pump"),
        ({"fit": "least-squares"}, "--fit envelope"),
        ({"c3": "nan"}, "above zero"),
    ],
)
def test_bad_flags(tmp_path, command, change, message):
    table().to_csv(tmp_path / "table.csv", index=False)
    assert (
        message in command("calc", "--table", tmp_path / "table.csv", *flags(POINT | change)).error
    )


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (table().drop(columns="z_scale"), "z_scale"),
        (table(c1=[0.05, np.nan, 0.05]), "line 3"),
        (table(pressure_MPa=[4, 8, 8]), "two rows"),
        (table()[:0], "no coefficients"),
        (table(format_version=99), "newer sealrig"),
    ],
)
def test_bad_tables(bad, message):
    with pytest.raises(sealrig.InputError, match=message):
        sealrig.calc(bad, **POINT)


def test_rig_stands_in_for_seal_and_fluid_and_the_result_stays_marked_simulated():
    results = sealrig.analyze(SAMPLES / "characteristic.csv", SAMPLES / "rig.toml")
    result = sealrig.calc(
        results.coefficients, pressure="8 MPa", speed="0.07 m/s", rig=SAMPLES / "rig.toml"
    )
    z = 0.038732 * 0.07 / (8e6 * 0.006) * 1e7
    assert result.friction_N == pytest.approx(
        (0.03 + 0.004 / z) * np.pi * 0.063 * 0.006 * 8e6, rel=0.02
    )
    assert "SIMULATED" in result.warnings[0]
