"""Chooses the reader for a file by its first bytes. Readers are loaded only when needed.

To add a format, write a `Source` in a module of its own, test for it in `open_file`, and add its
ending to `SUFFIXES`.
"""

import re
from pathlib import Path
from typing import BinaryIO

from daq.errors import InputError
from daq.readers.source import WORKBOOK_MARKS, Source
from daq.rig.file_options import FileOptions

SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".asc",
    ".log",
    ".lvm",
    ".tdms",
    ".mat",
    ".xlsx",
    ".xls",
    ".parquet",
)
"""The endings by which runs are found in a folder. A named file may have any."""


def open_file(path: Path, options: FileOptions) -> Source:
    def opener() -> BinaryIO:
        return path.open("rb")

    with opener() as file:
        start = file.read(64)
    if start.startswith(b"TDSh"):
        raise InputError("this is the index of a TDMS file. Give the .tdms file beside it.")
    if start.startswith(b"TDSm"):
        from daq.readers.tdms.reader import TdmsSource

        return TdmsSource(path)
    if _is_matlab(path, start):
        from daq.readers.mat import MatSource

        return MatSource(path)
    if start.startswith(b"PAR1"):
        from daq.readers.parquet import ParquetSource

        return ParquetSource(path, options)
    if start.startswith(WORKBOOK_MARKS):
        from daq.readers.workbook import open_workbook

        return open_workbook(path, options)
    # Without its zeros, the start of a UTF-16 file reads as ASCII.
    if b"LabVIEW Measurement" in start.replace(b"\0", b""):
        from daq.readers.lvm import LvmSource

        return LvmSource(opener, options)
    from daq.readers.text.delimited import TextSource

    return TextSource(opener, options)


def _is_matlab(path: Path, start: bytes) -> bool:
    if re.match(rb"MATLAB \d\.\d MAT-file|\x89HDF", start):
        return True
    # The oldest version of the format has no mark, and shows only by its ending.
    return len(start) > 0 and path.suffix.lower() == ".mat"
