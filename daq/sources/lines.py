"""Plain text lines, as an Arduino or a balance prints them."""

import re

import numpy as np

from daq.sources.base import Samples

LONGEST_LINE = 2000
_NUMBER = rb"[-+]? *(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan)"
_FIELD = rb"(?:[A-Za-z]\w* ?[:=] *)?(%s)(?: ?(?:mg|kg|g|ml|mm|bar|MPa|kN|N|V|C)\b)?" % _NUMBER
_STATUS = rb"(?:(?:ST|US|GS|NT|S|D|N|G)[, ]+){0,2}"


class LineDecoder:
    """A line counts only if it is whole, and holds exactly the expected numbers."""

    def __init__(self, columns: int, decimal: str = ".") -> None:
        self._decimal, self._columns = decimal.encode(), columns
        fields = rb"(?: *[,;\t] *| +)".join([_FIELD] * columns)
        self._match = re.compile(rb"\s*" + _STATUS + fields + rb"[,;\s]*").fullmatch
        self.discarded = 0
        self.other_width: int | None = None
        self._lost = 0
        self._started = False
        self.reset()

    def reset(self) -> None:
        # The port may have been opened in mid-line, and the tail of a number is a number too.
        self._buffer, self._torn = b"", True

    def feed(self, data: bytes) -> list[Samples]:
        *lines, self._buffer = re.split(rb"[\r\n]", self._buffer + data)
        if self._torn and lines:
            lines, self._torn = lines[1:], False
        if len(self._buffer) > LONGEST_LINE:
            self.discarded += len(self._buffer)
            self._lost += self._started and not self._torn
            self.reset()
        runs: list[tuple[int, list[list[float]]]] = []
        for line in filter(bytes.strip, lines):
            match = self._match(line.replace(self._decimal, b"."))
            if match is None:
                self._refuse(line)
                continue
            if self._lost or not runs:
                runs.append((self._lost, []))
            runs[-1][1].append([float(field.replace(b" ", b"")) for field in match.groups()])
            self._lost, self._started = 0, True
        return [Samples(np.array(rows).T, lost) for lost, rows in runs]

    def _refuse(self, line: bytes) -> None:
        self.discarded += len(line)
        # A device's own messages take no sample's place; a garbled line did.
        is_message = line.startswith(b"#") or re.fullmatch(rb"[A-Za-z][A-Za-z ][ -~]*", line)
        self._lost += self._started and not is_message
        if re.fullmatch(rb"[-+\d.,;\s]+", line):
            self.other_width = len(re.findall(_NUMBER, line.replace(self._decimal, b".")))
