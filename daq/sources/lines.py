"""Plain text lines, as an Arduino or a balance prints them."""

import re

import numpy as np

from daq.samples import Samples

LONGEST_LINE = 2000
_NUMBER = rb"[-+]? *(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan)"
_LABEL = rb"[A-Za-z]\w* ?[:=] *"
_UNIT = rb" ?(?:mg|kg|g|ml|mm|bar|MPa|kN|N|V|C)\b"
_FIELD = rb"(?:%s)?(%s)(?:%s)?" % (_LABEL, _NUMBER, _UNIT)
_SEPARATOR = rb"(?: *[,;\t] *| +)"
_BALANCE_STATUS = rb"(?:(?:ST|US|GS|NT|S|D|N|G)[, ]+){0,2}"
_MESSAGE = rb"[A-Za-z][A-Za-z ][ -~]*"


class LineDecoder:
    """A line counts only if it is whole, and holds exactly the expected numbers."""

    def __init__(self, columns: int, decimal: str = ".") -> None:
        self._decimal = decimal.encode()
        fields = _SEPARATOR.join([_FIELD] * columns)
        self._pattern = re.compile(rb"\s*" + _BALANCE_STATUS + fields + rb"[,;\s]*")
        self.discarded = 0
        """Bytes that were part of no good line."""
        self.other_width: int | None = None
        """The number of values in lines that had not the expected one."""
        self._lost = 0
        self._started = False
        """Whether a good line has come. Until then, no sample can have been lost."""
        self.reset()

    def reset(self) -> None:
        """Forget what has come, and skip up to the next line."""
        self._buffer = b""
        # The port may have been opened in mid-line, and the tail of a number is a number too.
        self._in_torn_line = True

    def feed(self, data: bytes) -> list[Samples]:
        """The samples of the lines that these bytes complete."""
        runs: list[tuple[int, list[list[float]]]] = []
        for line in self._whole_lines(data):
            match = self._pattern.fullmatch(line.replace(self._decimal, b"."))
            if match is None:
                self._refuse(line)
                continue
            if self._lost or not runs:
                runs.append((self._lost, []))
            _, rows = runs[-1]
            rows.append([float(field.replace(b" ", b"")) for field in match.groups()])
            self._lost = 0
            self._started = True
        return [Samples(np.array(rows).T, lost) for lost, rows in runs]

    def _whole_lines(self, data: bytes) -> list[bytes]:
        *lines, self._buffer = re.split(rb"[\r\n]", self._buffer + data)
        if self._in_torn_line and lines:
            del lines[0]
            self._in_torn_line = False
        if len(self._buffer) > LONGEST_LINE:
            self.discarded += len(self._buffer)
            if self._started and not self._in_torn_line:
                self._lost += 1
            self.reset()
        return [line for line in lines if line.strip()]

    def _refuse(self, line: bytes) -> None:
        self.discarded += len(line)
        # A garbled line was a sample, but a device's own message was not.
        is_message = line.startswith(b"#") or re.fullmatch(_MESSAGE, line)
        if self._started and not is_message:
            self._lost += 1
        if re.fullmatch(rb"[-+\d.,;\s]+", line):
            self.other_width = len(re.findall(_NUMBER, line.replace(self._decimal, b".")))
