import pytest
from scenarios import RIG, ROOT

from analysis.ehl.model_file import load_model
from daq import units
from daq.errors import InputError
from daq.rig.fluid import Fluid
from daq.rig.programme import load_programme
from daq.rig.rig_file import load_rig, parse_rig


@pytest.mark.parametrize(
    "path", sorted((ROOT / "rig_configs").glob("*.toml")), ids=lambda p: p.name
)
def test_examples_are_valid(path):
    assert load_rig(path).name


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("8MPa", units.PRESSURE, 8e6),
        ("8 mpa", units.PRESSURE, 8e6),
        ("80 barg", units.PRESSURE, 8e6),
        ("80 Bar (g)", units.PRESSURE, 8e6),
        ("1000 PSI", units.PRESSURE, 6.894757e6),
        ("12,5 kg", units.MASS, 12.5),
        ("2 KN", units.FORCE, 2000),
        ("10 daN", units.FORCE, 100),
        ("1 kip", units.FORCE, 4448.222),
        ("1 kgf", units.FORCE, 9.80665),
        ("63 MM", units.LENGTH, 0.063),
        ("2 in", units.LENGTH, 0.0508),
        ("0.6 µm", units.LENGTH, 6e-7),
        ("40 °C", units.TEMPERATURE, 313.15),
        ("40℃", units.TEMPERATURE, 313.15),
        ("-40 degF", units.TEMPERATURE, 233.15),
        ("46 mm²/s", units.KINEMATIC_VISCOSITY, 46e-6),
        ("46 mm2/s", units.KINEMATIC_VISCOSITY, 46e-6),
        ("38.7 mPa·s", units.DYNAMIC_VISCOSITY, 0.0387),
        ("38.7 mPas", units.DYNAMIC_VISCOSITY, 0.0387),
        ("0.0387 Pa s", units.DYNAMIC_VISCOSITY, 0.0387),
        ("38.7 cP", units.DYNAMIC_VISCOSITY, 0.0387),
        ("2e-8 1/Pa", units.PER_PRESSURE, 2e-8),
        ("5 %", units.FRACTION, 0.05),
    ],
)
def test_units_as_engineers_type_them(text, kind, value):
    assert units.parse(text, kind) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    "text", ["8", 8, "MPa", "8 M Pa", "1,234 bar", "8 bara", "1e999 Pa", "8 Pa*9**9**9"]
)
def test_doubtful_quantities_are_refused(text):
    with pytest.raises(InputError):
        units.parse(text, units.PRESSURE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('bore = "63 mm"', "bore = 63", r'bench.bore: 63 has no unit.*"63 mm"'),
        ('bore = "63 mm"', 'bore = "63 bar"', "bench.bore.*not a unit of length"),
        ('bore = "63 mm"', 'bore = "-63 mm"', "bench.bore.*above zero"),
        ('bore = "63 mm"', "bore = 63 mm", "line 7.*quotes"),
        ("bore =", "boar =", 'bench: unknown key "boar". Did you mean "bore"'),
        ("[fluid]", "[fluids]", 'Did you mean "fluid"'),
        ('rod = "36 mm"', "", "bench.rod is missing.*channels.p2"),
        ('rod = "36 mm"', 'rod = "70 mm"', "rod must be smaller"),
        ('kind = "cylinder"', "", "bench.kind is missing"),
        ('kind = "cylinder"', 'kind = "piston"', "bench.kind.*'cylinder'"),
        ('density = "842 kg/m^3"', "", "fluid.*density"),
        ('"6.8 cSt"', '"68 cSt"', "must fall"),
        ('kind = "u-ring"', 'kind = "o-ring"', "takes cord"),
        ("\nload =", "\nlaod =", 'Did you mean "load"'),
        ("\nposition = {", "\n# {", "position is missing"),
        ('column = "p2"', "column = 0", "channels.p2.column"),
        ('column = "p2"', 'column = "p2", gian = 2', 'Did you mean "gain"'),
        ('column = "load"', 'column = "p1"', "same column"),
        ('unit = "kN"', 'unit = "V"', "load.*not a unit of force"),
        ("40 N + 0.05 % reading", "0.1 % FS", "load: accuracy.*range"),
        ("40 N + 0.05 % reading", "0.1 %", "say of what"),
        ("format_version = 1", "format_version = 2", "newer sealrig"),
    ],
)
def test_errors_name_the_key_and_the_remedy(old, new, message):
    assert old in RIG
    with pytest.raises(InputError, match=message):
        parse_rig(RIG.replace(old, new))


PROGRAMME = ROOT / "rig_configs" / "programmes" / "quick.toml"
SEAL_MODEL = ROOT / "rig_configs" / "models" / "rod-seal.toml"
RIG_FILE = ROOT / "rig_configs" / "simulated.toml"


def test_a_programme_given_as_the_rig_file_is_named_as_one(command):
    error = command("check", "--rig", PROGRAMME).error
    assert "this is a programme file, and a rig file is needed" in error
    assert "--programme" in error
    assert "Did you mean" not in error


@pytest.mark.parametrize(
    ("load", "path", "message"),
    [
        (load_rig, SEAL_MODEL, "is a seal model, and a rig file is needed.*sealrig ehl"),
        (load_programme, RIG_FILE, "is a rig file, and a programme file is needed.*--rig"),
        (load_programme, SEAL_MODEL, "is a seal model, and a programme file is needed"),
        (load_model, RIG_FILE, "is a rig file, and a seal model is needed.*--rig"),
        (load_model, PROGRAMME, "is a programme file, and a seal model is needed.*--programme"),
    ],
)
def test_a_file_in_the_wrong_place_is_told_where_it_belongs(load, path, message):
    with pytest.raises(InputError, match=message):
        load(path)


def test_a_rig_file_with_a_stray_step_is_still_a_rig_file():
    with pytest.raises(InputError, match='unknown key "step"'):
        parse_rig(RIG + '\n[[step]]\nkind = "grid"\n')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_rig_file_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "rig.toml").write_bytes(
        RIG.replace("degC", "°C").replace("\n", "\r\n").encode(encoding)
    )
    rig, clean = load_rig(tmp_path / "rig.toml"), parse_rig(RIG)
    assert (rig.bench, rig.fluid, rig.seal) == (clean.bench, clean.fluid, clean.seal)


def test_everyday_units_agree_with_pint():
    kinds = [kind for kind in vars(units).values() if isinstance(kind, units.Kind)]
    for si, sizes in units.EVERYDAY.items():
        kind = next(kind for kind in kinds if kind.si == si)
        assert all(
            units.conversion(unit, kind).agrees_with(units.by_pint(unit, kind)) for unit in sizes
        )


def test_walther_follows_a_published_table():
    # ISO 3448 gives an ISO VG 46 oil of viscosity index 95 as 120 to 147 cSt at 20 °C and
    # 27.0 to 32.5 cSt at 50 °C, for 41.4 to 50.6 cSt at 40 °C.
    fluid = Fluid(viscosity=[["100 degC", "6.7 cSt"], ["40 degC", "46 cSt"]], density="1000 kg/m^3")
    centistokes = fluid.dynamic_viscosity([293.15, 313.15, 323.15, 373.15]) * 1e3
    assert list(centistokes[[1, 3]]) == pytest.approx([46, 6.7], rel=1e-4)
    assert list(centistokes[[0, 2]]) == pytest.approx([133.5, 29.75], rel=0.02)
