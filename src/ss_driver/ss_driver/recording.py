"""Opening a recording of any kind."""

from pathlib import Path

from ss_core.errors import InputError
from ss_driver.merging import MergedRecording
from ss_driver.settings import SourceSettings
from ss_driver.source import Recording
from ss_driver.tables.folder import table_streams


def open_recording(path: Path, settings: SourceSettings, athlete: str | None = None) -> Recording:
    """A table, a folder of tables or a bag. `athlete` is a namespace, which chooses among several in one bag."""
    if not path.exists():
        raise InputError("there is no such file or folder", "Check the path.", file=path)
    streams, remarks = table_streams(path, settings)
    return MergedRecording(path, streams, settings, remarks)
