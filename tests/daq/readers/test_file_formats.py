"""One run in every format, real exports, and `inspect`, `init` and `batch`."""

import os
import shutil
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsFile, TdmsWriter
from scenarios import BENCH, RIG, SAMPLES, analyse, signals, warned
from scipy.io import savemat

import sealrig
from daq.simulator.bench import SimulatedStep
from daq.simulator.files import logged

SI = signals(BENCH, [SimulatedStep(8e6, 0.1, 3)])
RUN = pd.DataFrame(logged({name: values.to_numpy() for name, values in SI.items()}))
STAMPS = pd.Timestamp("2024-03-04 23:59:57") + pd.to_timedelta((RUN["time"] * 1e3).round(), "ms")
NO_TIME = RIG.replace("time = {", "# {")


def tdms(path, steps=dict.fromkeys(RUN.columns[1:], 1), stamps=False):  # noqa: B008
    with TdmsWriter(path) as writer:
        for start in range(0, len(RUN), 200):
            part = RUN[start : start + 200]
            channels = [
                ChannelObject(
                    "g",
                    name,
                    part[name].to_numpy()[::step],
                    {} if stamps else {"wf_increment": step / 200},
                )
                for name, step in steps.items()
            ]
            channels += [
                ChannelObject("g", "time", STAMPS[part.index].to_numpy("datetime64[us]"))
            ] * stamps
            writer.write_segment(channels)


def mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in RUN.items():
            file[f"log/{name}"] = values.to_numpy()[None, :]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes of the test"])
    sheet = book.create_sheet("Data")
    for row in (["Seal 7"], [], list(RUN), *RUN.assign(time=STAMPS).itertuples(index=False)):
        sheet.append(list(row))
    book.save(path)


def sparse_text(path):
    slow = RUN.assign(
        p2=RUN["p2"].where(RUN.index % 2 == 0),
        temperature=RUN["temperature"].where(RUN.index % 200 == 0),
    )
    slow.to_csv(path, index=False)


FORMATS = {
    "run.tdms": (tdms, NO_TIME),
    "no time column.tdms": (tdms, RIG),
    "stamps.tdms": (lambda path: tdms(path, stamps=True), RIG),
    "rates.tdms": (
        lambda path: tdms(path, dict.fromkeys(RUN.columns[1:], 1) | {"p2": 2, "temperature": 100}),
        NO_TIME,
    ),
    "run.mat": (
        lambda path: savemat(path, {"log": {name: RUN[name].to_numpy() for name in RUN}}),
        RIG,
    ),
    "rates.mat": (
        lambda path: savemat(
            path,
            dict(
                RUN.to_dict("list"),
                temperature=RUN["temperature"][::50].tolist(),
                slow=RUN["time"][::50].tolist(),
            ),
        ),
        RIG.replace('column = "temperature"', 'column = "temperature", time = "slow"'),
    ),
    "v73.mat": (mat73, RIG),
    "run.xlsx": (workbook, RIG),
    "run.parquet": (lambda path: RUN.assign(time=STAMPS).set_index("time").to_parquet(path), RIG),
    "rate.csv": (
        lambda path: RUN.drop(columns="time").to_csv(path, index=False),
        NO_TIME + 'time = { rate = "200 Hz" }',
    ),
    "sparse.csv": (sparse_text, RIG),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_strokes(tmp_path, name):
    write, rig = FORMATS[name]
    write(tmp_path / name)
    (tmp_path / "rig.toml").write_text(rig)
    results, expected = sealrig.analyze(tmp_path / name, tmp_path / "rig.toml"), analyse(SI).strokes
    columns = ["start_s", "speed_m_s", "pressure_MPa", "friction_N", "temperature_C"]
    thinned = "rates" in name or "sparse" in name
    np.testing.assert_allclose(
        results.strokes[columns], expected[columns], rtol=5e-3 if thinned else 1e-6
    )
    assert not warned(results, "dropped")


def test_a_clock_too_coarse_for_its_rows_asks_for_the_rate(tmp_path):
    RUN.assign(time=STAMPS.dt.strftime("%H:%M:%S")).to_csv(tmp_path / "run.csv", index=False)
    with pytest.raises(sealrig.InputError, match="rate ="):
        sealrig.analyze(tmp_path / "run.csv", SAMPLES / "rig.toml")


EXPORTS = {
    "short.lvm": (10, 9 * 3.90625e-5, "Response", "m/s^2", 1.222088),
    "multi_time_column.lvm": (3, 3.90625e-5, "Acceleration", "g", 0.532608),
    "no_decimal_separator.lvm": (4, 0.00075, "az", "g", 0.021503),
    "with_comments.lvm": (9, 9.723275, "Pressão ABS.", "MPa", 1.89337),
    "with_empty_fields.lvm": (7, 0.006, "Dev0/Ai0 1", None, -0.009206),
    "pl_Specimen_RawData_1.csv": (460, None, "Obciążenie", "N", None),
    "sampledatafiletype1.dat": (510, None, "Channel 1 Force", "kgf", None),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_real_text_exports(measured, command, name):
    count, duration, heading, unit, greatest = EXPORTS[name]
    if duration is None:
        lines = (
            (measured / "formats" / name)
            .read_text("latin-1")
            .replace('"', "")
            .replace(",", ".")
            .splitlines()
        )
        table = np.array(
            [line.replace(";", " ").split() for line in lines if line[:1].isdigit()], dtype=float
        )
        count, duration, greatest = len(table), np.ptp(table[:, 0]), table[:, 2].max()
    found = command("inspect", measured / "formats" / name, "--json").json
    (column,) = [column for column in found["columns"] if column["name"].startswith(heading)]
    assert (found["rows"], found["duration_s"]) == (count, pytest.approx(duration))
    assert (column["unit"], column["values"], column["max"]) == (unit, count, greatest)


@pytest.mark.parametrize("name", ["Digital_Input.tdms", "big_endian.tdms", "raw1.tdms"])
def test_real_tdms_exports(measured, name):
    file, found = (
        TdmsFile.read(measured / "formats" / name),
        sealrig.inspect(measured / "formats" / name),
    )
    channels = [channel for group in file.groups() for channel in group.channels()]
    expected = [(c.group_name, c.name, len(c), c[:].min(), c[:].max()) for c in channels]
    assert [
        tuple(c[key] for key in ("group", "name", "values", "min", "max")) for c in found["columns"]
    ] == expected
    assert found["duration_s"] == pytest.approx(
        (len(channels[0]) - 1) * channels[0].properties["wf_increment"]
    )


def test_a_workbook_that_is_huge_when_unpacked_is_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = 1, 2
    book.save(tmp_path / "wide.xlsx")
    with pytest.raises(sealrig.InputError, match="over the limit"):
        sealrig.inspect(tmp_path / "wide.xlsx")
    monkeypatch.setattr("daq.readers.workbook.LARGEST_UNPACKED", 1 << 20)
    with zipfile.ZipFile(tmp_path / "deep.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 << 20))
    with pytest.raises(sealrig.InputError, match="unpacks to 2 MB"):
        sealrig.inspect(tmp_path / "deep.xlsx")


def test_points_and_coefficients_after_a_round_trip_through_a_workbook(tmp_path):
    results = sealrig.analyze(SAMPLES / "crank.mat", SAMPLES / "rig.toml")
    results.points.to_excel(tmp_path / "points.xlsx", index=False)
    assert list(sealrig.fit(tmp_path / "points.xlsx").coefficients["c2"]) == pytest.approx(
        list(results.coefficients["c2"])
    )


def test_init_tells_what_it_can_and_marks_the_rest(tmp_path, command):
    names = {
        "time": "Zeit [s]",
        "position": "Weg (mm)",
        "load": "Force_kN",
        "p1": "p1",
        "p2": "ai3",
    }
    RUN[list(names)].rename(columns=names).to_csv(tmp_path / "run.csv", index=False)
    rig = tmp_path / "rig.toml"
    assert command("init", "--from", tmp_path / "run.csv", "--out", rig).code == 0
    text = rig.read_text("utf-8")
    assert 'position = { column = "Weg", unit = "mm" }' in text
    assert 'load = { column = "Force_kN", unit = "kN" }' in text
    assert "# p2 = " in text
    assert (
        "bench.bore is missing"
        in command("analyze", tmp_path / "run.csv", "--rig", rig, "--out", tmp_path).error
    )
    assert "--overwrite" in command("init", "--from", tmp_path / "run.csv", "--out", rig).error

    rig.write_text(
        text.replace("# bore", "bore").replace('"p1" }', '"p1", unit = "bar" }'), encoding="utf-8"
    )
    assert len(sealrig.analyze(tmp_path / "run.csv", rig).strokes) == 6


def test_init_from_python_gives_the_open_lines_and_never_replaces_the_run(tmp_path):
    run = tmp_path / "run.csv"
    RUN.to_csv(run, index=False)
    rig = tmp_path / "new" / "rig.toml"
    open_lines = sealrig.init(str(run), str(rig))
    assert '# bore = "63 mm"        # TODO' in open_lines
    assert set(open_lines) < set(rig.read_text("utf-8").splitlines())
    with pytest.raises(sealrig.InputError, match="it exists"):
        sealrig.init(run, rig)
    assert sealrig.init(run, rig, overwrite=True) == open_lines
    with pytest.raises(sealrig.InputError, match="it exists"):
        sealrig.init(run, run, overwrite=True)
    with pytest.raises(sealrig.InputError, match=r"absent\.csv: there is no such file"):
        sealrig.init(tmp_path / "absent.csv", rig, overwrite=True)


def test_batch_carries_on_past_a_bad_file_and_skips_what_is_unchanged(tmp_path, command):
    (tmp_path / "2023").mkdir()
    shutil.copy(SAMPLES / "rig.toml", tmp_path)
    RUN.to_csv(tmp_path / "2023" / "a.csv", index=False)
    (tmp_path / "=bad.csv").write_text("nothing")

    def statuses():
        assert command("batch", tmp_path).code == 1
        return pd.read_csv(tmp_path / "sealrig-results" / "index.csv").set_index("run")

    index = statuses()
    assert dict(index["status"]) == {"2023/a.csv": "done", "'=bad.csv": "failed"}
    assert "no rows of numbers" in index["error"]["'=bad.csv"]
    assert (tmp_path / "sealrig-results" / index["report"]["2023/a.csv"]).exists()
    assert statuses()["status"]["2023/a.csv"] == "unchanged"
    os.utime(tmp_path / "2023" / "a.csv", (1, 1))
    assert statuses()["status"]["2023/a.csv"] == "done"
