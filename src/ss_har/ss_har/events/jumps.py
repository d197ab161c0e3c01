"""Jumps: the classifier's word counts only where there is a flight, and repeated hopping stays one span."""

import numpy as np

from ss_core.records.activity import Event
from ss_core.records.base import Array
from ss_har.events.flights import Flight, find_flights, jump_height_m
from ss_har.signals.bins import BIN_HZ, INTERVAL, MARGIN
from ss_har.signals.views import ROLES, role_of

START_CONFIDENCE = 0.7  # a jump is rare, so its start needs more than a majority
HELD_CONFIDENCE = 0.5  # of a label that only the series upholds
HOP_SHARE = 0.6  # a flight shorter than this share of a neighbour is a stride of the run-up, or a rebound
LEAP_S = 0.25  # a flight longer than a runner's is a jump in a movement that the classifier does not know
SERIES = 3  # so many jumps in a row are hopping

# In bins.
NEAR_FLIGHT = 70  # a jump's label reaches this far from its flight
KICK_HOP = 70  # a flight this close to a kick is its last stride or its follow-through
LONGEST_PAUSE = 250  # between the jumps of a series
LONGEST_DOUBT = 200  # hopping outlasts the classifier's word by at most this


class JumpFinder:
    """Bin numbers are those of the stream; `first` is the number of `bins[0]`."""

    def __init__(self, start: int) -> None:
        self._landing = self._affirmed = start - MARGIN
        self._series = self._pause = 0
        self._jumping = False

    def interval(
        self,
        bins: Array,
        first: int,
        centre: int,
        confidence: float,
        sensors: dict[int, str],
        kicks: list[int],
        unknown: bool,
    ) -> tuple[bool, list[Event]]:
        """Whether the interval at `centre` is part of a jump. `confidence` is 0 if another class is likelier."""
        hopping = self._jumping and self._series >= SERIES and centre - self._affirmed <= LONGEST_DOUBT
        affirmed = confidence > (0.0 if self._jumping else START_CONFIDENCE)
        flights = []
        unknown = unknown and "torso" in map(role_of, sensors.values())
        if affirmed or hopping or unknown:
            for found in find_flights(bins, centre - first, np.array(_carriers(sensors), np.int64)):
                flight = found._replace(start=found.start + first, stop=found.stop + first)
                if not any(flight.start - KICK_HOP < kick < flight.stop + KICK_HOP for kick in kicks):
                    flights.append(flight)
        near = [flight for flight in flights if flight.start - NEAR_FLIGHT < centre < flight.stop + NEAR_FLIGHT]
        affirmed |= unknown and any(flight.pushed and flight.duration_s >= LEAP_S for flight in near)
        if affirmed and (near or hopping):
            self._affirmed = centre
        next_is_due = centre - self._landing <= self._pause + INTERVAL or any(
            flight.stop > centre for flight in flights
        )
        self._jumping = self._affirmed == centre or (hopping and next_is_due)
        return self._jumping, self._events(flights, centre, confidence) if self._jumping else []

    def _events(self, flights: list[Flight], centre: int, confidence: float) -> list[Event]:
        events = []
        for flight in flights:
            due = self._landing < flight.start <= centre + INTERVAL // 2 and centre <= flight.stop + INTERVAL
            if due and flight.duration_s >= HOP_SHARE * max(other.duration_s for other in flights):
                self._pause, self._landing = flight.start - self._landing, flight.stop
                self._series = self._series + 1 if self._pause <= LONGEST_PAUSE else 1
                measures = {"confidence": max(confidence, HELD_CONFIDENCE), "flight_s": flight.duration_s}
                if flight.pushed:
                    measures["height_m"] = jump_height_m(flight.duration_s)
                start_s, end_s = flight.start / BIN_HZ, flight.stop / BIN_HZ
                events.append(Event((start_s + end_s) / 2, "jump", "", start_s, end_s, measures))
        return events


def _carriers(sensors: dict[int, str]) -> list[int]:
    """The sensors nearest to the centre of mass."""
    role = min(map(role_of, sensors.values()), key=ROLES.index, default=None)
    return [s for s, segment in sensors.items() if role_of(segment) == role]
