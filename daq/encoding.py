"""Text as editors and spreadsheets save it."""

import codecs
from pathlib import Path

from daq.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "gb18030"]


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    if b"\0" in head.rstrip(b"\0"):
        raise InputError("this is not a text file. Export it as delimited text (CSV).")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def _code_page(head: bytes) -> str:
    from charset_normalizer import from_bytes

    foreign = b"\n".join(line for line in head.splitlines() if not line.isascii())
    # Unit signs are too little for a statistical guess, and the same in both European pages.
    if {byte for byte in foreign if byte > 127} <= set("°µ²·".encode("cp1252")):
        return "cp1252"
    best = from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def read_text(path: Path) -> str:
    """A whole small file, with its line ends as "\\n"."""
    data = path.read_bytes()
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
