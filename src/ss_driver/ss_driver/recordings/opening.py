"""Opening a recording of any kind."""

import os
from pathlib import Path

from ss_core.errors import InputError
from ss_driver.formats.bag_storage import Bag, bag_files
from ss_driver.formats.folder import table_streams
from ss_driver.formats.own_reader import READERS, own_stream
from ss_driver.recordings.merging import MergedRecording
from ss_driver.samples.source import Recording
from ss_driver.settings.source import SourceSettings


def open_recording(
    path: Path, settings: SourceSettings, athlete: str | None = None, config: Path | None = None
) -> Recording:
    """A table, a folder of tables or a bag. `athlete` is a namespace, which chooses among several in one bag."""
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises at a name that is too long)
        raise InputError("there is no such file or folder", "Check the path.", file=path)
    if settings.reader not in READERS.built_in:
        return MergedRecording(path, [own_stream(path, settings, config)], settings, [])
    if not (files := bag_files(path)):
        streams, remarks = table_streams(path, settings)
        return MergedRecording(path, streams, settings, remarks)

    from ss_driver.formats.bag_topics import topic_streams
    from ss_driver.recordings.own_bag import BLOCK, BlockRecording

    bag = Bag(path, files)
    if bag.topics(BLOCK):
        return BlockRecording(bag, settings, athlete)
    streams, remarks = topic_streams(bag, settings, athlete)
    return MergedRecording(path, streams, settings, remarks)
