"""Chooses the reader for a file by what it holds. Readers are loaded only when needed."""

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
    if re.match(rb"MATLAB \d\.\d MAT-file|\x89HDF", start) or (
        start and path.suffix.lower() == ".mat"
    ):
        from daq.readers.mat import MatSource

        return MatSource(path)
    if start.startswith(b"PAR1"):
        from daq.readers.parquet import ParquetSource

        return ParquetSource(path, options)
    if start.startswith(WORKBOOK_MARKS):
        from daq.readers.workbook import open_workbook

        return open_workbook(path, options)
    if b"LabVIEW Measurement" in start.replace(b"\0", b""):
        from daq.readers.lvm import LvmSource

        return LvmSource(opener, options)
    from daq.readers.text.delimited import TextSource

    return TextSource(opener, options)
