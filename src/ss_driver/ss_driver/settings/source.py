"""The config file's `source` section."""

from typing import Annotated, Literal

from pydantic import Field, StrictInt

from ss_core.config import merged
from ss_core.extensions import CodeName
from ss_core.settings import Settings, SettingsPath
from ss_driver.samples.segments import MAX_SENSORS
from ss_driver.settings.devices import DeviceSettings
from ss_driver.settings.fitting import MAX_GAP_S, Fitting
from ss_driver.settings.simulator import SimulatorSettings

ColumnName = Annotated[StrictInt, Field(ge=0)] | str  # a number counts from 0
Triple = Annotated[list[ColumnName], Field(min_length=3, max_length=3)]


class SensorColumns(Settings):
    acc: Triple | None = None
    gyr: Triple | None = None
    mag: Triple | None = None


class Columns(Settings):
    """For a table whose header does not explain itself."""

    time: ColumnName | None = None
    counter: ColumnName | None = None
    id: ColumnName | None = None  # says which sensor a row is from
    sensors: dict[str, SensorColumns] = Field(
        default_factory=dict, max_length=MAX_SENSORS
    )  # "*": named after each file
    ignore: list[ColumnName] = Field(default_factory=list)


class SourceSettings(Fitting):
    """Its units, axes and ranges hold for all sensors; `sensors` changes them for those with TEXT in their name."""

    path: SettingsPath | None = None
    reader: CodeName = "auto"  # or a lab's own
    map: dict[str, str] = Field({})
    rate_hz: float | None = Field(None, ge=5, le=5000)
    max_gap_s: float = Field(MAX_GAP_S, ge=0, le=2)
    columns: Columns = Columns()
    sensors: dict[str, Fitting] = Field({})
    devices: list[DeviceSettings] = Field([], max_length=MAX_SENSORS)
    device_calibration: SettingsPath | None = None
    align: Literal["clock", "starts", "jumps"] = "clock"
    simulate: SimulatorSettings | None = None

    def fitting_of(self, *names: str) -> Fitting:
        """For the sensor with this name, or in this file."""
        values = self.model_dump(include=set(Fitting.model_fields))
        for text, fitting in self.sensors.items():
            if any(text.casefold() in name.casefold() for name in names):
                values = merged(values, fitting.model_dump(exclude_unset=True))
        return Fitting(**values)
