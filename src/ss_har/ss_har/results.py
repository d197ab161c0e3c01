"""activities.csv, and the activities' part of the summary."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ss_core.records.activity import Activity, Event
from ss_core.results import Session, write_table


def merge_spans(activities: Iterable[Activity]) -> list[Activity]:
    """Join neighbours of one label. A span's confidence is the mean over its time."""
    spans: list[Activity] = []
    for item in activities:
        if spans and (last := spans[-1]).label == item.label and item.start_s - last.end_s < 1e-6:
            share = (item.end_s - item.start_s) / (item.end_s - last.start_s)
            confidence = last.confidence + share * (item.confidence - last.confidence)
            spans[-1] = Activity(last.start_s, item.end_s, item.label, confidence)
        else:
            spans.append(item)
    return spans


def write_results(session: Session) -> dict[str, Any]:
    spans = merge_spans(session.records(Activity))
    write_table(session.folder / "activities.csv", ("start_s", "end_s", "label", "confidence"), map(vars, spans))
    seconds: dict[str, float] = {}
    for span in spans:
        seconds[span.label] = seconds.get(span.label, 0.0) + span.end_s - span.start_s
    return {"activity_s": seconds, "counts": dict(Counter(event.kind for event in session.records(Event)))}
