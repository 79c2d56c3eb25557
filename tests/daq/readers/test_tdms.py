"""The direct reading of TDMS files, against npTDMS."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsFile, TdmsWriter
from scenarios import seeded

from daq.readers import pieces
from daq.readers.tdms import raw_data, through_nptdms
from daq.rig.file_options import FileOptions
from daq.runs.opening import open_source

START = np.datetime64("2024-03-04T23:59:58", "us")
LINEAR = {
    "NI_Number_Of_Scales": 1,
    "NI_Scale[0]_Scale_Type": "Linear",
    "NI_Scale[0]_Linear_Slope": 0.25,
    "NI_Scale[0]_Linear_Y_Intercept": -3.0,
}
SCALES = {
    "none": {},
    "linear": LINEAR,
    "applied": LINEAR | {"NI_Scaling_Status": "scaled"},
    "polynomial": {
        "NI_Scale[0]_Scale_Type": "Polynomial",
        "NI_Scale[0]_Polynomial_Coefficients_Size": 3,
        **{f"NI_Scale[0]_Polynomial_Coefficients[{n}]": 2.0 for n in range(3)},
    },
}


def written(folder, segments):
    with TdmsWriter(folder / "run.tdms") as writer:
        for segment in segments:
            writer.write_segment(segment)
    return folder / "run.tdms"


def read(path, *names):
    source = open_source(path, FileOptions())
    blocks = list(source.read([source.find(name) for name in names]))
    return source, np.hstack([np.array(rows.values) for rows in blocks]), blocks


@seeded(200)
@given(
    segments=st.lists(st.tuples(st.integers(1, 40), st.integers(1, 3)), min_size=1, max_size=6),
    kind=st.sampled_from(["f4", "f8", "i2", "u4"]),
    scale=st.sampled_from(list(SCALES)),
    quirks=st.sets(st.sampled_from(["apart", "staggered", "remarks", "running"])),
    zeros=st.sampled_from([0, 3, 28, 4096]),
    sizes=st.sampled_from([(100, 7), (700, 50), (1 << 22, 1 << 17)]),
)
def test_direct_reading_agrees_with_nptdms(
    tmp_path_factory, segments, kind, scale, quirks, zeros, sizes
):
    lengths = [length for length, repeats in segments for _ in range(repeats)]
    values = np.random.default_rng(len(lengths)).uniform(0, 999, (2, sum(lengths))).astype(kind)
    cuts = np.cumsum(lengths)[:-1], np.cumsum(lengths[:: -1 if "staggered" in quirks else 1])[:-1]
    parts = []
    for n, pair in enumerate(zip(*map(np.split, values, cuts), strict=True)):
        own = {"unit_string": "V"} | SCALES[scale]
        own |= {"wf_start_time": START + n, "count": n} if "running" in quirks else {}
        channels = [ChannelObject("it's", *each, own) for each in zip("ab", pair, strict=True)]
        if "remarks" in quirks:
            channels[1:1] = [ChannelObject("log", "remark", ["größe" * n, ""])]
        parts += [[channel] for channel in channels] if "apart" in quirks else [channels]
    path = written(tmp_path_factory.getbasetemp(), parts)
    expected = [channel[:] for channel in TdmsFile.read(path)["it's"].channels()]
    path.write_bytes(path.read_bytes() + bytes(zeros))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(raw_data, "READ_SIZE", sizes[0])
        for module in (pieces, through_nptdms, raw_data):
            patch.setattr(module, "BLOCK_ROWS", sizes[1])
        source, found, _ = read(path, "a", "b")
    # npTDMS scales single floats without widening them.
    np.testing.assert_allclose(found, expected, atol=1e-4 * (scale == "linear"), rtol=0)
    assert [(c.full_name, c.unit) for c in source.columns[:2]] == [("it's/a", "V"), ("it's/b", "V")]
    assert bool(source.notes) == bool(zeros)
    assert source._direct == (scale != "polynomial")


def test_interleaved_data_and_segments_without_metadata(tmp_path):
    rows = np.array([(n, n / 4) for n in range(12)], "<i2,<f8")
    path = written(tmp_path, [[ChannelObject("g", f, rows[f][:3].copy()) for f in ("f0", "f1")]])
    metadata = path.read_bytes()[28 : -3 * rows.itemsize]

    def segment(toc, metadata, data):
        sizes = len(metadata) + data.nbytes, len(metadata)
        return struct.pack("<4sIIQQ", b"TDSm", toc, 4713, *sizes) + metadata + data.tobytes()

    path.write_bytes(segment(0x2E, metadata, rows[:6]) + segment(0x28, b"", rows[6:]))
    source, found, _ = read(path, "f0", "f1")
    np.testing.assert_array_equal(found, [c[:] for c in TdmsFile.read(path)["g"].channels()])
    np.testing.assert_array_equal(found, [rows["f0"], rows["f1"]])
    assert source._direct


def test_a_channel_of_time_stamps_is_read_as_seconds(tmp_path):
    stamps = START + np.arange(20) * np.timedelta64(333, "ms")
    path = written(tmp_path, [[ChannelObject("g", "t", part)] for part in np.split(stamps, 4)])
    source, found, _ = read(path, "t")
    np.testing.assert_allclose(found[0], np.arange(20) * 0.333, atol=2e-6)
    assert source.columns[0].is_clock


def big_endian_segment(name, step, second, count):
    """One channel's zeros and timing. npTDMS reads this byte order, but does not write it."""

    def text(words):
        return struct.pack(">I", len(words)) + words.encode()

    since_1904 = (START - np.datetime64("1904", "us")) // np.timedelta64(1, "s") + second
    metadata = struct.pack(">I", 1) + text(f"/'g'/'{name}'")
    metadata += struct.pack(">IIIQI", 20, 10, 1, count, 2)
    metadata += text("wf_increment") + struct.pack(">Id", 10, step)
    metadata += text("wf_start_time") + struct.pack(">IqQ", 0x44, since_1904, 0)
    sizes = struct.pack(">IQQ", 4713, len(metadata) + 8 * count, len(metadata))
    return b"TDSm" + struct.pack("<I", 0x4E) + sizes + metadata + bytes(8 * count)


@pytest.mark.parametrize("slow_start", [0, 3])
@pytest.mark.parametrize("kind", ["plain", "polynomial", "torn", "big-endian"])
def test_a_start_time_in_each_segment_does_not_shift_one_channel_against_another(
    tmp_path, kind, slow_start
):
    def channel(name, step, second, count):
        properties = {"wf_increment": step, "wf_start_time": START + np.timedelta64(second, "s")}
        if kind == "polynomial":
            properties |= SCALES[kind]
        return [ChannelObject("g", name, np.zeros(count), properties)]

    segments = [("fast", 0.1, second, 10) for second in range(20)]
    segments += [("slow", 2.0, slow_start + second, 5) for second in (0, 10, 20)]
    path = written(tmp_path, [channel(*segment) for segment in segments])
    if kind == "big-endian":
        path.write_bytes(b"".join(big_endian_segment(*segment) for segment in segments))
    if kind == "torn":
        path.write_bytes(path.read_bytes()[:-8])
    assert [read(path, name)[2][0].time[0] for name in ("fast", "slow")] == [0, slow_start]
    assert read(path, "fast")[0]._direct == (kind == "plain")


@pytest.mark.parametrize(("read_size", "segments"), [(1 << 22, 3), (1 << 22, 40), (20, 3)])
def test_a_channel_of_text_is_read_as_no_numbers(tmp_path, monkeypatch, read_size, segments):
    monkeypatch.setattr(raw_data, "READ_SIZE", read_size)
    segment = [ChannelObject("g", "remark", ["up", "down"]), ChannelObject("g", "x", np.ones(2))]
    _, found, _ = read(written(tmp_path, [segment] * segments), "remark", "x")
    np.testing.assert_array_equal(found.T, [[np.nan, 1]] * (2 * segments))


@pytest.mark.parametrize(("later", "warned"), [(0.01, False), (0.0100001, False), (0.02, True)])
def test_a_sample_rate_that_changes_is_warned_of(tmp_path, later, warned):
    steps = [{"wf_increment": step} for step in (0.01, 0.01, later)]
    path = written(tmp_path, [[ChannelObject("g", "x", np.zeros(5), step)] for step in steps])
    assert any('rate of "g/x" changes' in note for note in read(path, "x")[0].notes) == warned


def test_short_segments_are_joined_into_long_blocks(tmp_path):
    path = written(tmp_path, [[ChannelObject("g", "x", np.zeros(n))] for n in range(1, 200)])
    assert len(read(path, "x")[2]) == 1
