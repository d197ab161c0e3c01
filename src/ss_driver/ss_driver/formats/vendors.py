"""The vendors' table formats. Columns are found by their names; a format adds what its files leave unsaid."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

SI = {"acc": "m/s2", "gyr": "rad/s", "mag": "uT"}


@dataclass(frozen=True)
class Format:
    name: str
    mark: str  # a pattern in the text above the values; the first format that matches is taken
    units: Mapping[str, str] = field(default_factory=dict)  # where the header has none
    clocks: Mapping[str, tuple[float, float | None]] = field(default_factory=dict)  # column: (s a tick, modulus)
    counter_wrap: int | None = None
    counter_first: bool = False  # all sensors of a recording share the counter
    sensor: str = ""  # a pattern whose group names the sensor, tried above the values and then on the file's name
    by_folder: bool = False  # the file names are fixed, and the folder names the sensor
    strict: bool = False  # an unknown column is an error


FORMATS = (
    Format(
        "Movella DOT",
        r"DeviceTag|Movella Technologies.*\n(?s:.*)SampleTimeFine|SampleTimeFine.*(Euler_X|Quat_W|dq_W)",
        SI | {"gyr": "deg/s"},
        clocks={"SampleTimeFine": (1e-6, 2**32)},
        sensor=r"DeviceTag:[\s,;\"]*([^,;\t\n\"]*\w)",
    ),
    Format(
        "Xsens MT Manager",
        r"^\W*(// *(Start Time|General information|Update Rate|Sample rate)|Packet\W?Counter\W.*(Acc_X|Mat\[|Quat_q0))",
        SI,
        clocks={"SampleTimeFine": (1e-4, 2**32), "Second": (1.0, 86400), "UTC_Nano": (1e-9, 1e9)},
        counter_wrap=2**16,
        counter_first=True,
    ),
    Format("Shimmer", r"[_ ]Timestamp[\w ]*[_ ](UN)?CAL"),
    Format("APDM", r"^\W*Format=7", SI, clocks={"Time": (1e-6, None)}),
    Format("APDM", r"/Acceleration/X", SI),
    Format(
        "MbientLab",
        r"epoch? \(ms\)",
        sensor=r"^(.*?)[-_ ]*(?:Accelerometer|Gyroscope|Magnetometer)",
    ),
    Format("x-IMU3", r"^\W*Timestamp \(us\)\W+(Gyroscope X|[WX]\b)", by_folder=True),
    Format("NGIMU", r"^\W*Time \(s\)\W+(Gyroscope X|[WX]\b)", by_folder=True),
    Format("native CSV", r"^(?=.*\btime_s\b).*\w_(acc|gyr)_[xyz]\b", SI, strict=True),
    Format("table", ""),
)


def format_of(preamble: str) -> Format:
    return next(known for known in FORMATS if re.search(known.mark, preamble, re.IGNORECASE | re.MULTILINE))
