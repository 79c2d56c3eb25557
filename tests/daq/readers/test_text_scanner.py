"""The compiled reading of text, against Python's own floats and the plain reading of each line."""

import math
import struct
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenarios import seeded

from daq.readers.clock import Clock
from daq.readers.source import Column
from daq.readers.text import stamps
from daq.readers.text.layout import split
from daq.readers.text.numbers import to_number
from daq.readers.text.rows import RowParser
from daq.readers.text.scanner import Scanner


def scanned(text, separator=",", decimal=".", width=1):
    return Scanner(separator, width, width, []).scan(text.encode(), decimal, range(width), [])


def parsed(text, example, numbers, texts=(), separator=",", decimal=None):
    cells = split(example, separator)
    columns = [Column(f"c{n}") for n in range(len(cells))]
    parser = RowParser(separator, decimal, columns, cells, bytes.decode)
    return parser.parse(text.encode(), numbers, texts), parser


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.6E}", "{:.17g}", "{:+.4f}", "{:.25f}"])
def test_numbers_are_rounded_as_python_rounds_them(form):
    random = np.random.default_rng(1)
    values = random.normal(size=20_000) * 10.0 ** random.integers(-20, 20, 20_000)
    cells = [form.format(value) for value in values.tolist()]
    found, expected = scanned("\n".join(cells)), np.array([float(cell) for cell in cells])
    assert len(found.odd) == 0
    # Digits past the 18th are left off, which can tip a number that was no float before.
    np.testing.assert_array_max_ulp(found.numbers[0], expected, int(form.endswith("f}")))


@seeded(300)
@given(st.lists(st.binary(min_size=8, max_size=8), min_size=1, max_size=20))
def test_any_float_comes_back_as_it_was_saved(patterns):
    values = [
        value for (value,) in map(struct.Struct("d").unpack, patterns) if math.isfinite(value)
    ]
    columns, _ = parsed("".join(f"{value!r}\n" for value in values), "1.5", [0])
    assert columns[0].tolist() == values


CELLS = st.text("0123456789", min_size=1, max_size=4) | st.sampled_from(
    [*".,.,-+eE ()'−x\xa0", "NaN", "inf", "000", "#N/A"]
)


@seeded(600)
@given(
    st.lists(st.lists(CELLS, max_size=6).map("".join), min_size=1, max_size=10),
    st.sampled_from(";\t|,"),
    st.sampled_from(".,"),
    st.booleans(),
)
def test_any_cell_reads_as_to_number_reads_it(cells, separator, decimal, quoted):
    written = [f'"{cell}"' if quoted or separator in cell else cell for cell in cells]
    text = "".join(f"{n}{separator}{cell}{separator}7\r\n" for n, cell in enumerate(written))
    columns, _ = parsed(text, separator.join("123"), [0, 1, 2], (), separator, decimal)
    np.testing.assert_array_equal(columns[1], [to_number(cell.strip(), decimal) for cell in cells])
    assert columns[0].tolist() == list(range(len(cells)))
    assert set(columns[2]) == {7}


@seeded(400)
@given(st.text('0123456789.,;-e"# \t\r\n\0a:°', max_size=60), st.sampled_from(",;\t| "))
def test_any_bytes_give_columns_of_one_length(text, separator):
    columns, _ = parsed(text, separator.join("123"), [0, 2], [1], separator, ".")
    columns[1].validate(full=True)
    assert len(columns[0]) == len(columns[1]) == len(columns[2]) <= len(text.splitlines())


@pytest.mark.parametrize(
    ("line", "separator", "decimal", "expected"),
    [
        ("1.5, -2e3 ,.5\r", ",", ".", [1.5, -2000, 0.5]),
        ('"1,5","2","-1.234,5",', ",", ",", [1.5, 2, -1234.5]),
        ("   1.5\t  2     3  ", " ", ".", [1.5, 2, 3]),
        ("1,5;OVERLOAD;", ";", ",", [1.5, np.nan, np.nan]),
        ("NaN\t2\tNaN", "\t", ".", [np.nan, 2, np.nan]),
        ("1|2", "|", None, [1, 2, np.nan]),
    ],
)
def test_usual_lines_need_no_python(line, separator, decimal, expected):
    found = scanned(f"{line}\n\n{separator}\n{line}", separator, decimal, width=3)
    assert len(found.odd) == 0
    np.testing.assert_array_equal(found.numbers.T, [expected, expected])


@pytest.mark.parametrize("wanted", [[0, 1, 2], [1]])
def test_remarks_with_numbers_are_no_rows(wanted):
    remarks = ["Points:,51", "Points:,51,", "Mean,4,5", ",Stopped,9", "# 1,2,3", "1,2,3,4", "-,-,-"]
    columns, parser = parsed("\n".join(["1,2,3", *remarks, "4,5,6", ""]), "1,2,3", wanted)
    assert (columns[1].tolist(), parser.skipped) == ([2, 5], len(remarks))


@pytest.mark.parametrize("example", ["up,1,2", ",1,2"])
def test_words_may_lead_a_row_in_a_column_of_their_own(example):
    columns, parser = parsed(f"{example}\nstart,3,4\nname,x,y\n,5,6\n", example, [1, 2])
    assert (columns[1].tolist(), parser.skipped) == ([1, 3, 5], 1)


@pytest.mark.parametrize("word", ["NaN", "#N/A", "null"])
def test_a_row_with_no_values_keeps_its_place_in_time(word):
    columns, _ = parsed(f"1,2\n{word},{word}\n3,4\n", "1,2", [0, 1])
    np.testing.assert_array_equal(columns[0], [1, np.nan, 3])


def test_odd_lines_keep_their_place_and_their_stamps():
    text = "10:00:00;1,5\n10:00:01;(2,5)\nTime;x\n10:00:02;3,5\n"
    columns, _ = parsed(text, "10:00:00;1,5", [1], [0], ";")
    assert columns[0].to_pylist() == ["10:00:00", "10:00:01", "10:00:02"]
    assert columns[1].tolist() == [1.5, -2.5, 3.5]


def test_a_decimal_mark_that_first_shows_late_in_a_chunk_is_found():
    columns, parser = parsed("1;2\n" * 9000 + "3;4,5\n", "1;2", [1], (), ";")
    assert (columns[1][-1], parser.decimal) == (4.5, ",")


@seeded(100)
@given(
    st.sampled_from(
        [
            "%H:%M:%S.{}",
            "%H:%M:%S:{}",
            "%M:%S,{}",
            "%d.%m.%Y %I:%M:%S.{} %p",
            "%Y-%m-%dT%X.{}+01:00",
        ]
    ),
    st.lists(st.integers(0, 400) | st.integers(0, 70_000), min_size=1, max_size=40),
    st.integers(0, 40),
)
def test_stamps_give_the_time_that_has_passed(form, steps, cut):
    passed = np.cumsum([0, *steps]).tolist()
    instants = [datetime(2024, 12, 31, 23, 59, 58) + timedelta(milliseconds=ms) for ms in passed]
    cells = [f"{t:{form}}".format(f"{t:%f}".rstrip("0") or "0") for t in instants]
    column, clock = pa.array([*cells, "paused", None]), Clock()
    time = np.concatenate([stamps.seconds(clock, part) for part in (column[:cut], column[cut:])])
    np.testing.assert_allclose((time - time[0]) * 1000, [*passed, np.nan, np.nan], atol=1e-6)
