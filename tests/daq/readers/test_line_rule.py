"""The compiled scanner and the rule in Python agree on which lines are rows."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scenarios import seeded

from daq.readers.source import Column
from daq.readers.text.line_rule import LineRule
from daq.readers.text.numbers import to_number
from daq.readers.text.rows import RowParser

NUMBERS = ["1", "-2", "3.5", "4,5", "1e3", "(6)", '"7"']
OTHERS = ["", " ", "NaN", "inf", "#N/A", "-", "--", "up", "Points:", "#", "# 1", "größe", '"a b"']
STAMPS = ["10:00:01", "2024-03-04"]
CELLS = st.sampled_from(NUMBERS) | st.sampled_from(OTHERS + STAMPS)
EXAMPLES = [["1", "2", "3"], ["up", "2", "3"], ["", "2", "3"], ["1", "2"], ["10:00:00", "2", "3"]]


@seeded(1000)
@given(
    lines=st.lists(st.lists(CELLS, max_size=5), min_size=1, max_size=6),
    example=st.sampled_from(EXAMPLES),
    separator=st.sampled_from(";\t|, "),
    decimal=st.sampled_from(".,"),
    wanted=st.sets(st.integers(0, 2), min_size=1).map(sorted),
)
def test_whole_lines_are_read_as_the_rule_reads_them(lines, example, separator, decimal, wanted):
    columns = [Column(f"c{number}") for number in range(3)]
    lines = [separator.join(cells) for cells in lines]
    verdicts = [LineRule(separator, columns, example).cells(line) for line in lines]
    rows = [cells for cells in verdicts if cells]

    parser = RowParser(separator, decimal, columns, example, bytes.decode)
    found = parser.parse("".join(f"{line}\n" for line in lines).encode(), wanted)

    assert parser.skipped == verdicts.count(None)
    for index in wanted:
        np.testing.assert_array_equal(
            found[index], [to_number(row[index], decimal) for row in rows]
        )
