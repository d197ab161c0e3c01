"""A lab's own reader."""

from pathlib import Path

from ss_core.errors import InputError
from ss_core.extensions import Kind
from ss_driver.formats.arrays import array_stream
from ss_driver.samples.streams import Stream
from ss_driver.settings.source import SourceSettings

READERS = Kind("reader", "source.reader", "sensor_shorts.readers", "read", ("auto",))


def own_stream(path: Path, settings: SourceSettings, config: Path | None) -> Stream:
    extension = READERS.load(settings.reader, config)
    with extension.blamed():
        result = extension.make().read(path)
    if not (isinstance(result, tuple) and len(result) == 2):
        raise extension.fault(f"returned a {type(result).__name__} from read(), not (arrays, rate_hz)")
    try:
        stream = array_stream(result[0], result[1], settings, path)
    except InputError as error:
        raise extension.fault(f"returned unusable samples ({error.place or 'arrays'}: {error.cause})") from error
    stream.format = settings.reader
    return stream
