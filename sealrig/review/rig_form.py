"""A rig file as fields to edit. What the form does not show, comments too, is kept."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from daq.encoding import read_text
from daq.errors import InputError, located
from daq.recording.folder import is_recording, write_whole
from daq.rig.channels import ROLES
from daq.rig.file_options import FileOptions
from daq.rig.rig_file import parse_rig
from daq.runs.opening import open_source
from daq.runs.recorded_run import RecordedRun
from sealrig.api.inspect import inspect
from sealrig.jobs.first_rig import column_key

PREVIEW_ROWS = 50
USUAL_UNITS = {role: kind.usual.split() for role, kind in ROLES.items()}
_NUMBERS = ("gain", "offset", "count")


class RigForm:
    """Fields are named by their keys, such as "bench.bore" or "channels.p1.gain"."""

    def __init__(self, rig: Path | None, run: Path | None) -> None:
        self._run = run
        self.columns: list[dict[str, Any]] = []
        self.preview: list[list[float]] = []
        with located(rig):
            try:
                self._document: Any = tomlkit.parse(
                    read_text(rig) if rig else "format_version = 1\n"
                )
            except tomlkit.exceptions.TOMLKitError as error:
                raise InputError(f"{error}. Mend it in a text editor.") from None
        if run is not None:
            self._look_at(run, rig)

    def _look_at(self, run: Path, rig: Path | None) -> None:
        options = FileOptions.model_validate(self._document.unwrap().get("file", {}))
        with located(run):
            source = open_source(run, options)
            firsts = [
                next(source.read([index]), None) for index in range(min(len(source.columns), 60))
            ]
        self.preview = [
            [] if rows is None else rows.values[0][:PREVIEW_ROWS].tolist() for rows in firsts
        ]
        found = {
            "columns": [
                {"number": i + 1, "name": c.name, "unit": c.unit}
                for i, c in enumerate(source.columns)
            ]
        }
        self.columns = [column | {"key": column_key(found, column)} for column in found["columns"]]
        if rig is None:
            found = inspect(run)
            for column in found["columns"]:
                if column["role"] and not (column["role"] == "time" and found["own_time_base"]):
                    self._put(f"channels.{column['role']}.column", column_key(found, column))
                    self._put(f"channels.{column['role']}.unit", column["role_unit"])

    def get(self, name: str) -> Any:
        value = self._document.unwrap()
        for key in name.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def _put(self, name: str, value: Any) -> None:
        if value == self.get(name):
            return
        *path, last = name.split(".")
        tables = [self._document]
        for key in path:
            if key not in tables[-1]:
                tables[-1][key] = tomlkit.inline_table() if len(tables) > 1 else tomlkit.table()
            tables.append(tables[-1][key])
        if value is None:
            del tables[-1][last]
        else:
            tables[-1][last] = value

    def save(self, fields: Mapping[str, Any], path: Path) -> None:
        """Blank fields and channels with no column are removed. Nothing invalid is saved."""
        for name, value in fields.items():
            if value and name.endswith(_NUMBERS) and isinstance(value, str):
                with suppress(ValueError):
                    value = (int if name.endswith("count") else float)(value.replace(",", "."))
            self._put(name, None if value in ("", []) else value)
        for role in ROLES:
            if not any(self.get(f"channels.{role}.{key}") for key in ("column", "value", "rate")):
                self._put(f"channels.{role}", None)
        if not self.get("seal.kind"):
            self._put("seal", None)
        text = tomlkit.dumps(self._document)
        rig = parse_rig(text, path.parent)
        if self._run is not None:
            next(RecordedRun(self._run, rig).blocks(), None)
        with located(path):
            if is_recording(path.parent) or (self._run and path.resolve() == self._run.resolve()):
                raise InputError("recorded data is never changed. Save the rig file elsewhere.")
            write_whole(path, text.encode())
