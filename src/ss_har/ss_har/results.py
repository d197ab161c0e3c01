"""activities.csv, and the activities' part of the summary."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ss_core.records.activity import Activity, Event
from ss_core.records.notice import Notice
from ss_core.results import Session, write_table
from ss_har.labels.bouts import write_bouts
from ss_har.labels.coverage import EVENTS, MODEL_NOTICE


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
    work = write_bouts(session.folder, spans)
    seconds: dict[str, float] = {}
    for span in spans:
        seconds[span.label] = seconds.get(span.label, 0.0) + span.end_s - span.start_s
    counts = Counter(event.kind for event in session.records(Event))
    summary: dict[str, Any] = {}
    if told := [notice for notice in session.records(Notice) if notice.key == MODEL_NOTICE]:
        # None of what could have been seen is 0. What could not has no figure, but a reason.
        seen = {name for notice in told for name, visible in notice.measures.items() if visible}
        seconds = dict.fromkeys(sorted(seen - {"shot", "pass"}), 0.0) | seconds
        counts.update(dict.fromkeys(seen.intersection(EVENTS), 0))
        reason = f"not seen by {told[-1].text}"
        absent = {name: reason for name in told[-1].measures if name not in {*seen, *seconds, *counts}}
        summary = {"activity_model": told[-1].text, "activity_absent": absent}
    return {"activity_s": seconds, "counts": dict(sorted(counts.items()))} | summary | work
