"""Records to messages and back. The mapping follows from the dataclasses, so no field is listed twice."""

import array
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
import ss_msgs.msg
from builtin_interfaces.msg import Time

from ss_core.records.base import Array, Bytes

T = TypeVar("T")
Convert = Callable[[Any], Any]


def message_type(kind: type) -> Any:
    return getattr(ss_msgs.msg, kind.__name__)


def to_message(record: Any) -> Any:
    kind: type = type(record)
    message = message_type(kind)()
    for name, outward, _ in _fields(kind):
        setattr(message, name, outward(getattr(record, name)))
    return message


def to_record(kind: type[T], message: Any) -> T:
    return kind(**{name: inward(getattr(message, name)) for name, _, inward in _fields(kind)})  # type: ignore[arg-type]


def to_stamp(origin_ns: int, time_s: float) -> Time:
    seconds, nanoseconds = divmod(origin_ns + round(time_s * 1e9), 10**9)
    return Time(sec=seconds, nanosec=nanoseconds)


@cache
def _fields(kind: type) -> list[tuple[str, Convert, Convert]]:
    hints = get_type_hints(kind)
    return [(field.name, *_converters(hints[field.name])) for field in fields(kind)]


def _converters(hint: Any) -> tuple[Convert, Convert]:
    if hint in (Array, Bytes):
        code = "d" if hint == Array else "B"
        return (
            lambda rows: array.array(code, np.asarray(rows, code).tobytes()),
            lambda values: np.frombuffer(values, code),
        )
    if get_origin(hint) is dict:
        return (
            lambda items: [ss_msgs.msg.Measure(name=name, value=float(value)) for name, value in items.items()],
            lambda measures: {measure.name: measure.value for measure in measures},
        )
    if get_origin(hint) is tuple:
        outward, inward = _converters(get_args(hint)[0])
        return lambda items: list(map(outward, items)), lambda items: tuple(map(inward, items))
    if isinstance(hint, type) and is_dataclass(hint):
        return to_message, lambda message: to_record(hint, message)
    return hint, hint
