"""Setting up a bench from Python: `calibrate`, `devices` and `simulate`."""

import json
import tomllib

import fake_daqmx
import pytest
from scenarios import ROOT

import sealrig


@pytest.fixture
def rig(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_bytes((ROOT / "rig_configs" / "ni-cylinder.toml").read_bytes())
    return path


@pytest.fixture
def currents(monkeypatch):
    """What the inputs of a fake NI card read, in A. Those that are not named read 0."""
    monkeypatch.setattr("sealrig.recorder.live_values.AVERAGING_SECONDS", 0.0)
    readings = {"Dev1/ai0": 0.004064, "Dev1/ai1": 0.004}
    card = fake_daqmx.FakeCard(lambda channel, times: readings.get(channel, 0.0) + 0 * times)
    with fake_daqmx.installed(card):
        yield readings
    assert not card.outputs


def saved(rig, channel):
    return tomllib.loads(rig.read_text("utf-8"))["channels"][channel]


def test_zeroing_moves_the_offsets_and_leaves_the_gains(rig, currents):
    p1, p2, load = sealrig.calibrate(str(rig), zero=True)
    assert isinstance(p1, sealrig.ChannelCalibration)
    assert (p1.channel, p2.channel, load.channel) == ("p1", "p2", "load")
    assert (p1.gain, p1.previous_offset, p1.unit) == (15625, -62.5, "bar")
    assert [p1.offset, saved(rig, "p1")["offset"], p2.offset] == pytest.approx(
        [-63.5, -63.5, -62.5]
    )


def test_a_zero_under_pressure_is_kept_only_by_force(rig, currents):
    currents["Dev1/ai0"] = 0.00912
    with pytest.raises(sealrig.InputError, match="p1 reads 80 bar"):
        sealrig.calibrate(rig, channels="p1", zero=True)
    (p1,) = sealrig.calibrate(rig, channels="p1", zero=True, force=True)
    assert p1.offset == pytest.approx(-142.5)


def test_points_are_measured_or_taken_as_typed(rig, currents):
    def apply(reference):
        currents["Dev1/ai0"] = {"0 bar": 0.004, "10 MPa": 0.012}[reference]

    points = ["0 bar", "10 MPa", "0.020=200 bar"]
    (p1,) = sealrig.calibrate(rig, channels="p1", points=points, apply_reference=apply)
    assert p1.raw == pytest.approx([0.004, 0.012, 0.020])
    assert p1.references == pytest.approx([0, 100, 200])
    assert (saved(rig, "p1")["gain"], saved(rig, "p1")["offset"]) == pytest.approx((12500, -50))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give either"),
        ({"zero": True, "channels": "p1", "points": ["0=0 bar", "1=9 bar"]}, "give either"),
        ({"channels": ["p1", "p2"], "points": ["0=0 bar", "1=9 bar"]}, "give either"),
        ({"channels": "p1", "points": "0=0 bar"}, "two or more"),
        ({"channels": "p1", "points": ["0 bar", "9 bar"]}, "give apply_reference"),
        ({"channels": "lod", "zero": True}, 'Did you mean "load"'),
    ],
)
def test_a_refused_calibration_changes_no_file(rig, arguments, message):
    before = rig.read_bytes()
    with pytest.raises(sealrig.InputError, match=message):
        sealrig.calibrate(rig, **arguments)
    assert rig.read_bytes() == before
    assert list(rig.parent.iterdir()) == [rig]


def test_devices_gives_what_the_command_prints(currents, command):
    found = sealrig.devices()
    assert found["ni"] == [{"name": "Dev1", "product": "PCIe-6353", "simulated": False}]
    assert found == command("devices", "--json").json


def test_the_simulated_bench_can_be_read_inside_its_block_only(tmp_path):
    rig = tmp_path / "rig.toml"
    with sealrig.simulate(port=0, pressure="4 MPa", faults="garbage@1h") as source:
        keys = [f"source.{key} = {json.dumps(value)}" for key, value in source.items()]
        channels = ['channels.position.column = "position"', 'channels.p1.column = "p1"']
        rig.write_text("\n".join(['bench.kind = "housing"', *channels, *keys]))
        readings = sealrig.check(rig, live=True).readings.set_index("channel")
        port = int(source["port"].rpartition(":")[2])
        with pytest.raises(sealrig.InputError, match="Choose another"), sealrig.simulate(port=port):
            pass
    assert readings["value"]["p1"] == pytest.approx(42, rel=0.1)
    with pytest.raises(sealrig.InputError, match="cannot be opened"):
        sealrig.check(rig, live=True)
