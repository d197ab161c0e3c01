"""How fast a native CSV is read, against polars alone, and what the aligner costs a live block.

Run: python benchmarks/reading.py [MINUTES]. The data is simulated: 5 sensors with magnetometers at 500 Hz.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from vqf import VQF

from ss_core.records.blocks import ImuBlock, join
from ss_driver.clock.aligner import Aligner
from ss_driver.clock.resampling import Sensor
from ss_driver.recordings.opening import open_recording
from ss_driver.settings.source import SourceSettings
from ss_driver.simulator import SimulatedRecording, SimulatorSettings

LIVE_SAMPLES = 25  # 50 ms


def cpu_s(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def write(minute: ImuBlock, minutes: int, path: Path) -> None:
    names = [f"{sensor}_{kind}_{axis}" for sensor in minute.sensors for kind in ("acc", "gyr", "mag") for axis in "xyz"]
    values = np.concatenate([minute.acc, minute.gyr, minute.mag], axis=2).reshape(len(minute), -1).round(5)
    with path.open("wb") as file:
        for number in range(minutes):
            rows = np.column_stack([(minute.times_s + 60 * number).round(3), values])
            pl.DataFrame(rows, schema=["time_s", *names], orient="row").write_csv(file, include_header=not number)


def live(minute: ImuBlock) -> None:
    aligner = Aligner([Sensor(name, has_mag=True) for name in minute.sensors], minute.rate_hz)
    for start in range(0, len(minute), LIVE_SAMPLES):
        part = minute.part(start, start + LIVE_SAMPLES)
        times_s = part.times_s
        for s in range(len(part.sensors)):
            aligner.push(s, times_s, part.acc[:, s], part.gyr[:, s], part.mag[:, s])
        aligner.take(LIVE_SAMPLES)


def main() -> None:
    minutes = int(sys.argv[1]) if len(sys.argv) > 1 else 9
    simulated = SimulatedRecording(SimulatorSettings(duration_s=60, rate_hz=500)).blocks(60)
    minute = join([block for block in simulated if isinstance(block, ImuBlock)])
    signals = [np.ascontiguousarray(rows[:, 0]) for rows in (minute.gyr, minute.acc, minute.mag)]
    vqf_s = len(minute.sensors) * cpu_s(lambda: VQF(1 / minute.rate_hz).updateBatch(*signals))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "match.csv")
        write(minute, minutes, path)
        ours_s = cpu_s(lambda: sum(1 for _ in open_recording(path, SourceSettings()).blocks(10)))
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        polars_s = cpu_s(lambda: pl.read_csv(path))
    print(f"{minutes} minutes to checked blocks: {ours_s / polars_s:.2f} × polars.read_csv")
    print(f"the same: {ours_s / minutes / vqf_s:.2f} × vqf.updateBatch; peak memory {peak_mb:.0f} MB")
    print(f"aligner in 50 ms blocks: {cpu_s(lambda: live(minute)) / vqf_s:.2f} × vqf.updateBatch")


if __name__ == "__main__":
    main()
