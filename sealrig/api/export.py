"""A run's calibrated signals as one CSV or Parquet file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from daq.arrays import Block
from daq.display_units import UNIT_OF
from daq.errors import InputError, located
from daq.readers.source import SIMULATED_MARK
from daq.rig.rig_file import load_rig
from daq.runs.recorded_run import RecordedRun
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.output import staged
from sealrig.jobs.progress import Report, reporting
from sealrig.jobs.runs import rig_path

_ROLES = ("time", "position", "p1", "p2", "load", "temperature", "leakage")


def export(
    run: FilePath,
    out: FilePath,
    rig: FilePath | None = None,
    *,
    overwrite: bool = False,
    progress: bool | Report = True,
) -> int:
    """Write the rig's channels, calibrated, to `out` (.csv or .parquet). Returns the row count."""
    source, target = Path(run), Path(out)
    if target.suffix.lower() not in (".csv", ".parquet") or target.resolve() == source.resolve():
        raise InputError(f"{target}: give a new file that ends in .csv or .parquet.")
    bench = load_rig(rig_path(source, None if rig is None else Path(rig)))
    with located(source):
        recorded = RecordedRun(source, bench, with_extras=True)
    write = _write_csv if target.suffix.lower() == ".csv" else _write_parquet
    with reporting(progress) as report, staged(target.parent, [target.name], overwrite) as work:
        rows = write(work / target.name, _tables(recorded, source, report), recorded.simulated)
        if not rows:
            raise InputError(f"{source} holds no samples to export.")
    return rows


def _tables(recorded: RecordedRun, source: Path, report: Report) -> Iterator[Any]:
    with located(source):
        for block in recorded.blocks():
            report("Exporting", recorded.progress)
            yield pa.table(_columns(recorded, block))


def _columns(recorded: RecordedRun, block: Block) -> Block:
    """The signals by their headings. The rig's extra channels come last, in their own units."""
    columns = {}
    for role in _ROLES:
        if role in block:
            unit = UNIT_OF[role]
            symbol = unit.symbol.replace("°", "deg")
            columns[f"{role} [{symbol}]"] = unit.from_si(block[role])
    for name, extra in recorded.calibrations.items():
        if name in block and name not in _ROLES:
            heading = f"{name} [{extra.unit}]" if extra.unit else name
            columns[heading] = block[name]
    return columns


def _write_csv(path: Path, tables: Iterator[Any], simulated: bool) -> int:
    from pyarrow import csv

    from analysis.results.table_files import guarded, rounded

    rows = 0
    with path.open("wb") as file:
        file.write(f"# {SIMULATED_MARK}: these are not measurements\n".encode() * simulated)
        for number, table in enumerate(tables):
            columns = [
                pa.array(rounded(column.to_numpy(), 12), from_pandas=True)
                for column in table.columns
            ]
            shown = pa.table(columns, names=[guarded(name) for name in table.column_names])
            csv.write_csv(shown, file, csv.WriteOptions(include_header=number == 0))
            rows += len(table)
    return rows


def _write_parquet(path: Path, tables: Iterator[Any], simulated: bool) -> int:
    from pyarrow import parquet

    first = next(tables, None)
    if first is None:
        return 0
    rows = len(first)
    with parquet.ParquetWriter(
        path, first.schema.with_metadata({"simulated": "true"} if simulated else {})
    ) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
            rows += len(table)
    return rows
