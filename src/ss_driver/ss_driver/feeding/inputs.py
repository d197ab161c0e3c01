"""Which input an athlete's settings name."""

from ss_core.config import Athlete
from ss_core.errors import InputError
from ss_driver.samples.source import Recording
from ss_driver.settings.source import SourceSettings


def recording_of(athlete: Athlete) -> Recording | None:
    """The file or the simulated player; None where the input is live devices."""
    settings = athlete.settings("source", SourceSettings)
    if settings.path is not None:
        from ss_driver.recordings.opening import open_recording

        return open_recording(settings.path, settings, athlete.namespace, athlete.file)
    if settings.simulate is not None:
        from ss_driver.simulator import SimulatedRecording

        return SimulatedRecording(settings.simulate)
    if not settings.devices:
        remedy = "Give 'source' a 'devices' list, a 'path' or 'simulate'."
        raise InputError(f"{athlete.name!r} has no input", remedy, file=athlete.file, place="source")
    return None
