"""Opening a recording of any kind."""

import os
from pathlib import Path

from ss_core.errors import InputError
from ss_driver.bags.storage import Bag, bag_files
from ss_driver.merging import MergedRecording
from ss_driver.settings import SourceSettings
from ss_driver.source import Recording
from ss_driver.tables.folder import table_streams


def open_recording(path: Path, settings: SourceSettings, athlete: str | None = None) -> Recording:
    """A table, a folder of tables or a bag. `athlete` is a namespace, which chooses among several in one bag."""
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises at a name that is too long)
        raise InputError("there is no such file or folder", "Check the path.", file=path)
    if not (files := bag_files(path)):
        streams, remarks = table_streams(path, settings)
        return MergedRecording(path, streams, settings, remarks)

    from ss_driver.bags.blocks import BLOCK, BlockRecording
    from ss_driver.bags.topics import topic_streams

    bag = Bag(path, files)
    if bag.topics(BLOCK):
        return BlockRecording(bag, settings, athlete)
    streams, remarks = topic_streams(bag, settings, athlete)
    return MergedRecording(path, streams, settings, remarks)
