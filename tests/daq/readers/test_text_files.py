"""The same result from a text file however it was saved."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenarios import seeded

import sealrig
from daq.readers.text import chunks
from daq.rig.file_options import FileOptions
from daq.runs.opening import open_source

TABLE = np.column_stack(
    [np.arange(60) / 4, np.arange(60) * 37.5 - 1000.25, np.cos(np.arange(60)).round(4)]
)


def read(path, wanted=None, **options):
    source = open_source(path, FileOptions(**options))
    indices = [source.find(name) for name in wanted] if wanted else range(len(source.columns))
    return source, np.hstack([np.array(rows.values) for rows in source.read(indices)]).T


def written(folder, text, encoding="utf-8"):
    (folder / "run.csv").write_bytes(text.encode(encoding))
    return folder / "run.csv"


@seeded(400)
@given(
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250", "gbk"]
    ),
    separator=st.sampled_from([",", ";", "\t", "|", " ", ", ", "   "]),
    comma=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from(["none", "plain", "bracketed", "unit row"]),
    quirks=st.sets(
        st.sampled_from(
            [
                "quoted",
                "title",
                "repeated",
                "blank",
                "trailing",
                "torn",
                "unended",
                "thousands",
                "shouting",
            ]
        )
    ),
    chunk_size=st.sampled_from([200, 1 << 22]),
)
def test_every_way_of_saving_reads_the_same(
    tmp_path_factory, encoding, separator, comma, ending, header, quirks, chunk_size
):
    name = {"cp1252": "Pressão", "cp1250": "Obciążenie", "gbk": "位移"}.get(encoding, "Größe")
    spaced = not separator.strip(" ")
    quoted = "quoted" in quirks or ("," in separator and (comma or "thousands" in quirks))

    def line(cells):
        cells = [f'"{cell}"' if quoted else cell for cell in cells]
        return separator.join(cells) + separator * ("trailing" in quirks)

    def number(value):
        text = f"{value:,.4f}" if "thousands" in quirks else f"{value:.4f}"
        return text.translate(str.maketrans(".,", ",.")) if comma else text

    names, units = ["TIME" if "shouting" in quirks else "time", name, "load"], ["s", "mm", "kN"]
    head = {
        "none": [],
        "plain": [line(names)],
        "bracketed": [line(f"{n} [{u}]" for n, u in zip(names, units, strict=True))],
        "unit row": [line(names), line(units)],
    }[header]
    lines = [line(map(number, row)) for row in TABLE]
    lines[30:30] = head * ("repeated" in quirks) + ["", separator * 2] * ("blank" in quirks)
    title = ["Seal test of 3 March", line(["Bore", "63"]), ""] * (
        "title" in quirks and not (spaced and header == "none")
    )
    last = ending + lines[-1][:12] if "torn" in quirks else "" if "unended" in quirks else ending
    path = written(
        tmp_path_factory.getbasetemp(), ending.join(title + head + lines) + last, encoding
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_SIZE", chunk_size)
        patch.setattr(chunks, "HEAD_SIZE", max(chunk_size, 1200))
        source, values = read(path, [1, 2, 3] if header == "none" else [" Time", name, "LOAD"])
    np.testing.assert_array_equal(values, TABLE)
    if header in ("bracketed", "unit row"):
        assert [column.unit for column in source.columns] == units


STAMPS = [datetime(2024, 3, 4, 23, 59, 58) + timedelta(seconds=0.25 * n) for n in range(20)]


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S.%f",
        "%H:%M:%S,%f",
        "%I:%M:%S.%f %p",
        "%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%f+01:00",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
        "%Y/%m/%d;%H:%M:%S.%f",
    ],
)
def test_clock_times_and_dates_over_midnight(tmp_path, form):
    header = "date;" * form.count(";") + "time;x\n"
    path = written(
        tmp_path, header + "".join(f"{stamp:{form}};{n}\n" for n, stamp in enumerate(STAMPS))
    )
    time = read(path, ["time"])[1][:, 0]
    np.testing.assert_allclose(time - time[0], np.arange(20) / 4)
    assert sealrig.inspect(path)["duration_s"] == 4.75


def test_a_clock_change_with_a_stated_zone_is_no_jump(tmp_path):
    path = written(tmp_path, "t,x\n2024-10-27 02:59:59+02:00,1\n2024-10-27 02:00:00+01:00,2\n")
    assert sealrig.inspect(path)["duration_s"] == 1


@pytest.mark.parametrize(("order", "days"), [("day-first", 1), ("month-first", 30)])
def test_an_ambiguous_date_names_the_key_that_settles_it(tmp_path, order, days):
    path = written(tmp_path, "t,x\n04/03/2024 08:00:00,1\n05/03/2024 08:00:00,2\n")
    with pytest.raises(sealrig.InputError, match="date_order"):
        read(path)
    assert np.ptp(read(path, date_order=order)[1][:, 0]) == days * 86_400


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_an_ambiguous_comma_names_the_key_that_settles_it(tmp_path, decimal, value):
    path = written(tmp_path, "t;x\n1;1,234\n2;5,678\n")
    with pytest.raises(sealrig.InputError, match=r"1,234.*decimal = .*\[file\]"):
        read(path)
    assert read(path, decimal=decimal)[1][0, 1] == value


def test_negative_numbers_as_spreadsheets_show_them(tmp_path):
    path = written(tmp_path, "x;t\n1,5;0\n(1,5);1\n2,5-;2\n−3,5;3\n")
    assert list(read(path, ["x"])[1][:, 0]) == [1.5, -1.5, -2.5, -3.5]


def test_wide_digits_are_digits(tmp_path):
    path = written(tmp_path, "t,x\n0,1.5\n\uff11,\uff0d\uff12\uff0e\uff15\n")
    assert read(path)[1].tolist() == [[0, 1.5], [1, -2.5]]


def test_rows_that_cannot_be_read_are_counted(tmp_path):
    rows = [f"{n},{n}.5" for n in range(20)]
    rows[5:5] = ["paused by operator", "1,2,3"]
    source, values = read(written(tmp_path, "t,x\n" + "\n".join(rows) + "\n"), ["t", "x"])
    assert len(values) == 20
    assert source.notes[0].startswith("2 lines")


@pytest.mark.parametrize("second", ["t,load [N],x [mm]", "t,x [in],load [N]"])
def test_columns_that_change_in_mid_file_are_refused(tmp_path, second):
    rows = "1,2,3\n" * 9
    with pytest.raises(sealrig.InputError, match="columns change"):
        read(written(tmp_path, f"t,x [mm],load [N]\n{rows}{second}\n{rows}"))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("1," * 60_000 + "\n", "100000 characters"),
        ("1,2\n" * 9 + "3" * 9_000_000, "100000 characters"),
        (("1," * 2500 + "\n") * 5, "limit is 2000"),
    ],
    ids=["long line", "endless line", "columns"],
)
def test_input_past_the_limits_is_refused(tmp_path, text, limit):
    with pytest.raises(sealrig.InputError, match=limit):
        read(written(tmp_path, text))


def lvm(x_columns, segments, comma, restart, separator):
    """Two channels at 100 Hz, in segments of ten rows with a header each."""
    names = {"No": "X_Value|a|b", "One": "X_Value|a|b", "Multi": "X_Value|a|X_Value|b"}[x_columns]

    def pair(key, value, other=None):
        return f"{key}|{value}|{'|' * (x_columns == 'Multi')}{other or value}|"

    lines = [
        "LabVIEW Measurement|",
        f"Separator|{'Comma' if separator == ',' else 'Tab'}",
        f"X_Columns|{x_columns}",
        "***End_of_Header***|",
    ]
    for segment in range(segments):
        x0 = 0 if restart else segment / 10
        lines += [
            "|",
            "Channels|2||",
            pair("Samples", 10),
            pair("Date", "2024/03/04"),
            pair("Time", f"10:00:{segment / 10:07.4f}"),
        ]
        lines += [
            pair("Y_Unit_Label", "bar", "mm"),
            pair("X0", f"{x0:.4E}"),
            pair("Delta_X", "0.0100"),
            "***End_of_Header***|||",
            f"{names}|Comment",
        ]
        for row in range(10):
            x, n = "" if x_columns == "No" else f"{x0 + row / 100:.4f}", 10 * segment + row
            lines.append(
                "|".join(
                    [x, f"{n}.5", *[x] * (x_columns == "Multi"), f"-{n}.25", *["note"] * (n == 3)]
                )
            )
    return "\r\n".join([*lines, ""]).replace(".", "," if comma else ".").replace("|", separator)


@seeded(60)
@given(
    st.sampled_from(["No", "One", "Multi"]),
    st.integers(1, 5),
    st.booleans(),
    st.booleans(),
    st.sampled_from("\t,"),
)
def test_lvm_in_every_layout(tmp_path_factory, x_columns, segments, comma, restart, separator):
    text = lvm(x_columns, segments, comma and separator != ",", restart, separator)
    source = open_source(written(tmp_path_factory.getbasetemp(), text), FileOptions())
    count = np.arange(10 * segments)
    for name, unit, expected in (("a", "bar", count + 0.5), ("b", "mm", -count - 0.25)):
        blocks = list(source.read([source.find(name)]))
        assert source.columns[source.find(name)].unit == unit
        np.testing.assert_array_equal(np.concatenate([rows.values[0] for rows in blocks]), expected)
        np.testing.assert_allclose(
            np.concatenate([rows.time for rows in blocks]), count / 100, atol=1e-9
        )
