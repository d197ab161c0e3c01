"""A stride's length, speed, contact time and flight time."""

import math
from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from ss_core.records.travel import Contact, Travel

STRIDE_MEASURES = ("length_m", "speed_mps", "contact_s", "flight_s")
SAME_STEP_SHARE = 0.22  # of a stride: two timings of one touch-down lie closer, and the other foot's lies at 0.5
MAX_FLIGHT_S = 0.35  # a sprinter's is 0.15; after a longer wait the other foot's contact was missed
GRID_S = 0.05  # of the distance kept for strides that have no footprints


class StrideTravel:
    """Looks strides up by their times, so that whoever finds them need not agree on the instant of touch-down."""

    def __init__(self, contacts: Iterable[Contact], travels: Iterable[Travel] = ()) -> None:
        self._contacts = sorted(contacts, key=lambda contact: (contact.start_s, contact.side))
        self._starts_s = [contact.start_s for contact in self._contacts]
        times_s, distance_m = [np.empty(0)], [np.empty(0)]
        for travel in travels:
            if travel.method == "thighs":  # the other methods see where each foot lands
                every = max(1, round(GRID_S * travel.rate_hz))
                rows = np.arange(-travel.first % every, len(travel), every)
                times_s.append((travel.first + rows) / travel.rate_hz)
                distance_m.append(np.where(np.isfinite(travel.velocity_mps[rows, 0]), travel.distance_m[rows], np.nan))
        self._times_s, self._distance_m = np.concatenate(times_s), np.concatenate(distance_m)

    def measures(self, side: str, start_s: float, end_s: float) -> dict[str, float]:
        """Those of STRIDE_MEASURES that are known for one leg's stride, from a touch-down to its next.

        `contact_s` is the stance that starts the stride, and `flight_s` the time from its toe-off until the other
        foot lands: 0 in walking.
        """
        found: dict[str, float] = {}
        stride_s = end_s - start_s
        first, last = (self._near(side, time_s, SAME_STEP_SHARE * stride_s) for time_s in (start_s, end_s))
        if first is not None and "contact_s" in (contact := self._contacts[first]).measures:
            found["contact_s"] = contact.measures["contact_s"]
            after = self._contacts[first + 1] if first + 1 < len(self._contacts) else None
            other_foot = after and (after.side != contact.side or not after.side) and first + 1 != last
            if after and other_foot and after.start_s < end_s and after.start_s - contact.end_s < MAX_FLIGHT_S:
                found["flight_s"] = max(after.start_s - contact.end_s, 0.0)
        landed = self._contacts[last].measures if last is not None else {}
        if "stride_length_m" in landed and abs(landed.get("stride_s", stride_s) - stride_s) < stride_s / 3:
            length_m = landed["stride_length_m"]
        else:
            length_m = self._covered_m(start_s, end_s)
        return found | ({"length_m": length_m, "speed_mps": length_m / stride_s} if length_m > 0 else {})

    def _near(self, side: str, time_s: float, within_s: float) -> int | None:
        close = range(bisect_left(self._starts_s, time_s - within_s), bisect_left(self._starts_s, time_s + within_s))
        fitting = (index for index in close if not side or self._contacts[index].side in (side, ""))
        return min(fitting, key=lambda index: abs(self._starts_s[index] - time_s), default=None)

    def _covered_m(self, start_s: float, end_s: float) -> float:
        first, last = np.searchsorted(self._times_s, (start_s, end_s)).tolist()
        if last - first < 2:
            return math.nan
        measured_s = self._times_s[last - 1] - self._times_s[first]
        if measured_s < end_s - start_s - 3 * GRID_S:
            return math.nan
        return float(np.diff(self._distance_m[first:last]).sum() / measured_s * (end_s - start_s))
