import math

import pytest

import sealrig

RING = {"bore": "28.03 mm", "groove": "21.6 mm", "cord": "3.55 mm", "modulus": "4 MPa", "mu": 0.3}


def verdicts(result):
    return {check.name: check.passed for check in result.checks}


def test_worked_example(command):
    flags = [part for name, value in RING.items() for part in (f"--{name}", value)]
    result = command("oring", *flags, "--json").json
    assert (round(result["squeeze_percent"], 2), round(result["friction_N"], 1)) == (9.44, 15.0)
    assert "15.0 N" in command("oring", *flags).out


def test_pressure_term_and_several_rings():
    result = sealrig.oring(**RING, pressure="5 bar", rings=2, pressure_factor=0.8)
    per_ring = 15.02 + 0.8 * 0.3 * math.pi * 28.03 * 1.5054 * 0.5
    assert result.friction_N == pytest.approx(2 * per_ring, rel=1e-3)


def test_modulus_from_hardness():
    moduli = [
        sealrig.oring(**RING | {"modulus": None}, hardness=h).modulus_MPa for h in (50, 70, 90)
    ]
    # Gent's relation gives 2.456, 5.520 and 20.84 MPa.
    assert moduli == pytest.approx([4 * 2.456 / 5.520, 4, 4 * 20.84 / 5.520], rel=1e-3)


def test_compression_set_takes_from_the_contact_pressure():
    result = sealrig.oring(**RING, recovered="3.3825 mm")
    assert result.compression_set_percent == pytest.approx(50)
    assert result.friction_N == pytest.approx(15.02 / 2, rel=1e-3)
    assert verdicts(result)["squeeze after set"] is False
    assert verdicts(sealrig.oring(**RING, compression_set="100 %"))["sealing margin"] is False


def test_design_checks():
    assert verdicts(sealrig.oring(**RING, groove_width="3.4 mm")) == {
        "squeeze": True,
        "room for 8 % swell": True,
        "room for 15 % swell": False,
        "sealing margin": True,
    }
    assert verdicts(sealrig.oring(**RING, static=True))["squeeze"] is False


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"groove": "30 mm"}, "smaller than the bore"),
        ({"groove": "20 mm"}, "no squeeze"),
        ({"groove": "27 mm"}, "cannot be assembled"),
        ({"groove_width": "2.5 mm"}, "Widen the groove"),
        ({"hardness": 70}, "either"),
        ({"mu": -0.3}, "above zero"),
        ({"recovered": "3 mm"}, "must lie between"),
    ],
)
def test_impossible_rings(change, message):
    with pytest.raises(sealrig.InputError, match=message):
        sealrig.oring(**RING | change)
