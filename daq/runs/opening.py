"""Opens a run, which is either one file or a recording's folder."""

from pathlib import Path

from daq.readers.formats import open_file
from daq.readers.source import Source
from daq.rig.file_options import FileOptions


def open_source(path: Path, options: FileOptions) -> Source:
    if path.is_dir():
        # Imported late, like every reader, so that a run loads only the one that it needs.
        from daq.recording.reader import RecordingSource

        return RecordingSource(path)
    return open_file(path, options)
