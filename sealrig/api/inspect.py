"""What a file holds, and a first rig file for it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.results.summary import plain
from daq import units
from daq.errors import InputError, located
from daq.readers.contents import Contents, guess_roles, scan, unit_of
from daq.readers.source import Source
from daq.rig.channels import ROLES
from daq.rig.file_options import FileOptions
from daq.rig.rig_file import load_rig
from daq.runs.opening import open_source
from sealrig.jobs.arguments import FilePath


def inspect(run: FilePath, rig: FilePath | None = None) -> dict[str, Any]:
    """The `rows`, `duration_s` and `columns` of a file or recording. `rig` gives [file]."""
    options = FileOptions() if rig is None else load_rig(Path(rig)).file
    with located(run):
        source = open_source(Path(run), options)
        contents = scan(source)
    filled = [index for index, extent in enumerate(contents.extents) if extent.count]
    roles = guess_roles(source.columns, filled)
    by_index = {index: role for role, index in roles.items()}
    columns = [
        {
            "number": index + 1,
            "name": column.name,
            "unit": column.unit or None,
            "group": column.group or None,
        }
        | {
            "values": extent.count,
            "min": extent.low,
            "max": extent.high,
            "role": by_index.get(index),
        }
        | {"role_unit": unit_of(column, by_index[index]) if index in by_index else None}
        for index, (column, extent) in enumerate(zip(source.columns, contents.extents, strict=True))
        if column.name != "Comment" or extent.count
    ]
    summary = {"rows": contents.rows, "duration_s": _duration(source, contents, roles.get("time"))}
    facts = {"own_time_base": contents.own_duration is not None, "simulated": source.simulated}
    return dict(
        plain(
            summary
            | {"columns": columns}
            | facts
            | {"details": source.details, "warnings": source.notes}
        )
    )


def _duration(source: Source, contents: Contents, time: int | None) -> float | None:
    unit = None if time is None else unit_of(source.columns[time], "time")
    if time is None or unit is None or (contents.own_duration is not None and source.keeps_time):
        return contents.own_duration
    extent = contents.extents[time]
    return (
        contents.own_duration
        or (extent.high - extent.low) * units.conversion(unit, units.TIME).scale
    )


_TEMPLATE = """\
# A rig file for sealrig. Lines marked TODO need your answer: complete them and remove the "#".
format_version = 1
name = {name}

[bench]
kind = "cylinder"    # CHECK: "cylinder", "through-rod", or "housing" where pressure moves nothing
# bore = "63 mm"        # TODO
# rod = "36 mm"         # TODO
# mass = "12.5 kg"      # TODO: all that moves on the test side of the load cell

# Without [fluid] and [seal] there are forces, but no coefficients.
# [fluid]
# viscosity = [["40 degC", "46 cSt"], ["100 degC", "6.8 cSt"]]   # TODO
# density = "842 kg/m^3"                                         # TODO
# temperature = "40 degC"                                        # where no channel measures it

# [seal]
# kind = "u-ring"       # TODO: or "o-ring" with cord, or "o-ring-backup"
# width = "6 mm"        # TODO

# Position must rise on extension, and load be positive where it resists extension.
# If not, add gain = -1.
[channels]
{channels}

# The file's columns:
{columns}
"""


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def column_key(found: Mapping[str, Any], column: Mapping[str, Any]) -> int | str:
    """The column as a rig file names it: by number, unless its name is its own."""
    names = [each["name"].casefold() for each in found["columns"]]
    return (
        str(column["name"])
        if column["name"] and names.count(column["name"].casefold()) == 1
        else int(column["number"])
    )


def first_rig(run: Path, found: Mapping[str, Any]) -> str:
    """A rig file with the roles and units that the file tells, and the rest marked."""
    by_role = {column["role"]: column for column in found["columns"]}
    lines = []
    for role, kind in ROLES.items():
        column, example = by_role.get(role), f'unit = "{kind.example_unit}"'
        if role == "time" and found["own_time_base"]:
            lines.append("# The file has a time base of its own.")
        elif column is None:
            need = "TODO" if role in ("time", "position") else "TODO, if the file has it"
            other = ', or time = { rate = "1 kHz" }' * (role == "time")
            lines.append(f"# {role} = {{ column = 1, {example} }}   # {need}: which column?{other}")
        else:
            key = column_key(found, column)
            start = f"{role} = {{ column = {quoted(key) if isinstance(key, str) else key}"
            if column["role_unit"]:
                lines.append(f"{start}, unit = {quoted(column['role_unit'])} }}")
            else:
                # Left in force, so that analyze asks for the unit and does not count it as zero.
                lines.append(f"{start} }}   # TODO: add {example} or so, and a gain if it is raw")
    listing = [
        f"#   {column['number']}: "
        f"{quoted(column['name'])} {quoted(column['unit']) if column['unit'] else ''}"
        + (
            f" from {column['min']:.4g} to {column['max']:.4g}"
            if column["values"]
            else " with no numbers"
        )
        for column in found["columns"]
    ]
    return _TEMPLATE.format(
        name=quoted(run.stem), channels="\n".join(lines), columns="\n".join(listing)
    )


def write_first_rig(run: Path, out: Path, overwrite: bool) -> str:
    text = first_rig(run, inspect(run))
    with located(out):
        if out.exists() and (not overwrite or out.samefile(run)):
            raise InputError("it exists. Choose another name with --out, or add --overwrite.")
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(text.encode())
    return text
