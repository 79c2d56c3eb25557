"""Chooses the reader for a file by what it holds."""

from pathlib import Path

from daq.errors import InputError
from daq.readers.source import Source, TextOptions

_NOT_READ = {
    b"PK\x03\x04": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"TDSh": "the index of a TDMS file",
}


def open_source(path: Path, options: TextOptions) -> Source:
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(b"TDSm"):
        from daq.readers.tdms import TdmsSource

        return TdmsSource(path)
    if start and path.suffix.lower() == ".mat":
        from daq.readers.mat import MatSource

        return MatSource(path)
    for mark, name in _NOT_READ.items():
        if start.startswith(mark):
            raise InputError(f"this is {name}. Give delimited text (CSV), TDMS or MAT.")
    from daq.readers.text import TextSource

    return TextSource(path, options)
