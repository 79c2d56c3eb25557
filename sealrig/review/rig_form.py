"""A rig file as fields to edit. What the form does not show, comments too, is kept."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from daq.encoding import read_text
from daq.errors import InputError, located
from daq.recording.folder import write_whole
from daq.recording_names import is_recording
from daq.rig.channels import ROLES
from daq.rig.file_options import FileOptions
from daq.rig.rig_file import parse_rig
from daq.runs.opening import open_source
from daq.runs.recorded_run import RecordedRun
from sealrig.api.inspect import inspect
from sealrig.jobs.first_rig import column_key

PREVIEW_ROWS = 50
PREVIEW_COLUMNS = 60
USUAL_UNITS = {role: kind.usual.split() for role, kind in ROLES.items()}
_NUMBERS = ("gain", "offset", "count")


class RigForm:
    """Fields are named by their keys, such as "bench.bore" or "channels.p1.gain"."""

    def __init__(self, rig: Path | None, run: Path | None) -> None:
        self._run = run
        self.columns: list[dict[str, Any]] = []
        """Each column's number, name and unit, and the key by which a rig file names it."""
        self.preview: list[list[float]] = []
        """The first values of each column."""
        with located(rig):
            try:
                self._document: Any = tomlkit.parse(
                    read_text(rig) if rig else "format_version = 1\n"
                )
            except tomlkit.exceptions.TOMLKitError as error:
                raise InputError(f"{error}. Mend it in a text editor.") from None
        if run is not None:
            self._read_columns(run)
            if rig is None:
                self._guess_channels(run)

    def _read_columns(self, run: Path) -> None:
        options = FileOptions.model_validate(self._document.unwrap().get("file", {}))
        with located(run):
            source = open_source(run, options)
            for index in range(min(len(source.columns), PREVIEW_COLUMNS)):
                rows = next(source.read([index]), None)
                self.preview.append([] if rows is None else rows.values[0][:PREVIEW_ROWS].tolist())
        columns = [
            {"number": number, "name": column.name, "unit": column.unit}
            for number, column in enumerate(source.columns, start=1)
        ]
        self.columns = [
            column | {"key": column_key({"columns": columns}, column)} for column in columns
        ]

    def _guess_channels(self, run: Path) -> None:
        found = inspect(run)
        for column in found["columns"]:
            role = column["role"]
            if not role or (role == "time" and found["own_time_base"]):
                continue
            self._put(f"channels.{role}.column", column_key(found, column))
            self._put(f"channels.{role}.unit", column["role_unit"])

    def get(self, name: str) -> Any:
        """A field's value, or None if the rig file lacks it."""
        value = self._document.unwrap()
        for key in name.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def _put(self, name: str, value: Any) -> None:
        """Set a field, or remove it if the value is None. One that is unchanged keeps its look."""
        if value == self.get(name):
            return
        *path, last = name.split(".")
        table = self._document
        for depth, key in enumerate(path):
            if key not in table:
                table[key] = tomlkit.table() if depth == 0 else tomlkit.inline_table()
            table = table[key]
        if value is None:
            del table[last]
        else:
            table[last] = value

    def save(self, fields: Mapping[str, Any], path: Path) -> None:
        """Blank fields and channels with no column are removed. Nothing invalid is saved."""
        for name, value in fields.items():
            if value and name.endswith(_NUMBERS) and isinstance(value, str):
                number_type = int if name.endswith("count") else float
                # What is no number stays text, and the rig file's own check then names it.
                with suppress(ValueError):
                    value = number_type(value.replace(",", "."))
            self._put(name, None if value in ("", []) else value)
        for role in ROLES:
            if not any(self.get(f"channels.{role}.{key}") for key in ("column", "value", "rate")):
                self._put(f"channels.{role}", None)
        if not self.get("seal.kind"):
            self._put("seal", None)
        text = tomlkit.dumps(self._document)
        rig = parse_rig(text, path.parent)
        if self._run is not None:
            # Reading one block shows whether the columns and units fit the run.
            next(RecordedRun(self._run, rig).blocks(), None)
        with located(path):
            if is_recording(path.parent) or (self._run and path.resolve() == self._run.resolve()):
                raise InputError("recorded data is never changed. Save the rig file elsewhere.")
            write_whole(path, text.encode())
