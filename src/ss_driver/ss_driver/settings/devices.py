"""The entries of `source.devices`. Units, axes and ranges are set in `source`, as for files."""

import re
from ipaddress import IPv4Address
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator, model_validator

from ss_core.settings import Settings
from ss_driver.settings.line_columns import layout_of

MIN_RATE_HZ, MAX_RATE_HZ = 5, 5000


def _topic(name: str) -> str:
    if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII) or len(name) > 200:
        raise ValueError("A topic is letters, digits and _ between slashes, such as /pelvis/imu/data_raw")
    return "/" + name.lstrip("/")


def _address(text: str) -> str:
    try:
        return str(IPv4Address("127.0.0.1" if text == "localhost" else text))
    except ValueError:
        raise ValueError("Give an IPv4 address, such as 192.168.1.20") from None


Address = Annotated[str, AfterValidator(_address)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Topic = Annotated[str, AfterValidator(_topic)]
Port = Annotated[int, Field(ge=1, le=65535)]


class Device(Settings):
    rate_hz: float | None = Field(None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)  # needed where the samples bring no usable time
    wait_s: float = Field(0.5, gt=0, le=10)  # how long the others wait for it; longer than a Wi-Fi hiccup


class TopicSettings(Device):
    kind: Literal["ros"]
    topic: Topic
    mag_topic: Topic | None = None
    sensor: Name | None = None  # by default the topic's name
    stamps: Literal["auto", "device", "ignore"] = "auto"


class LineSettings(Device):
    columns: list[Name] = Field(min_length=1, max_length=400)
    sensor: Name | None = None  # of the columns that name none
    ids: dict[str, Name] = Field({}, max_length=32)  # the text in the `id` column -> sensor
    wrap: float | None = Field(None, gt=1)  # where `time` or `counter` starts over, if not at a power of two

    @field_validator("columns", mode="before")
    @classmethod
    def _listed(cls, columns: object) -> object:
        return columns.replace(",", " ").split() if isinstance(columns, str) else columns

    @model_validator(mode="after")
    def _readable(self) -> "LineSettings":
        layout_of(self.columns, self.sensor, self.ids)
        return self


class SerialSettings(LineSettings):
    kind: Literal["serial"]
    port: Name
    baud: int = Field(115_200, gt=0, le=100_000_000)


class UdpSettings(LineSettings):
    kind: Literal["udp"]
    port: Port
    bind: Address = "127.0.0.1"  # health data: the network is let in only on request


class Ximu3Settings(Device):
    kind: Literal["ximu3"]
    sensor: Name
    host: Address | None = None
    port: Port = 7000  # the device's factory setting
    usb: Name | None = None

    @model_validator(mode="after")
    def _one_way(self) -> "Ximu3Settings":
        if (self.host is None) == (self.usb is None):
            raise ValueError("Give either 'host' (its IP address) or 'usb' (its serial port)")
        return self


class WitMotionSettings(Device):
    kind: Literal["witmotion"]
    sensor: Name
    port: Name
    baud: int = Field(115_200, gt=0, le=100_000_000)
    magnetometer: bool = False  # whether it is set to send the field


class SensorLoggerSettings(Device):
    kind: Literal["sensor_logger"]
    phones: dict[Name, Literal["android", "ios"]] = Field(min_length=1, max_length=32)  # iOS reverses the acceleration
    port: Port = 8000
    bind: Address = "127.0.0.1"
    token: str | None = Field(None, min_length=12, max_length=200, exclude=True)  # so it is in no result or parameter
    wait_s: float = Field(2.5, gt=0, le=10)  # the app sends a batch a second

    @model_validator(mode="after")
    def _guarded(self) -> "SensorLoggerSettings":
        if not IPv4Address(self.bind).is_loopback and not self.token:
            raise ValueError("Beyond this machine anybody could send samples: add a 'token' of 12 characters or more")
        return self


class PhyphoxSettings(Device):
    kind: Literal["phyphox"]
    sensor: Name
    host: Address
    port: Port = 8080
    wait_s: float = Field(1.0, gt=0, le=10)


class DotSettings(Device):
    kind: Literal["dot"]
    sensor: Name
    address: Name


_Makers = Ximu3Settings | WitMotionSettings | SensorLoggerSettings | PhyphoxSettings | DotSettings
DeviceSettings = Annotated[TopicSettings | SerialSettings | UdpSettings | _Makers, Field(discriminator="kind")]
