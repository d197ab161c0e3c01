"""The trend of the sprints' peak hip angle."""

import numpy as np
import polars as pl

from ss_viz.report.page import Section
from ss_viz.report.plot import Axis, Plot
from ss_viz.report.results import Results
from ss_viz.report.style import SIDE_COLOURS, SIDES, counted, figure

MEASURE = "peak_hip_angle_deg"


def trend(results: Results) -> Section:
    peaks = results.table("peaks.csv", "side", "start_s", "end_s", "in_trend", MEASURE)
    sprints = peaks.filter(pl.col("in_trend") == 1)
    reason = results.reason("fatigue")
    if sprints.is_empty():
        return Section("Fatigue", reason or "No sprint was measured.")
    plot = Plot("Peak hip angle of each sprint", Axis.of_time(results.duration_s), Axis("Peak hip angle (°)"))
    sentences = ["A tiring sprinter tends to lift the thighs less."]
    for side, name in SIDES.items():
        own = sprints.filter(pl.col("side") == side)
        times_s = ((own["start_s"] + own["end_s"]) / 2).to_numpy()
        plot.dots(times_s, own[MEASURE], SIDE_COLOURS[side], name, size=8)
        if not (line := results.get("fatigue", MEASURE, side)) or line["low"] is None or not len(own):
            continue
        slope, low, high = line["slope_deg_per_min"], line["low"], line["high"]
        minutes = np.linspace(times_s.min(), times_s.max(), 41) / 60
        fitted = line["intercept_deg"] + slope * minutes
        # The line's confidence band follows from that of its slope.
        margin = (high - slope) * np.hypot(times_s.std() / 60, minutes - times_s.mean() / 60)
        plot.band(60 * minutes, fitted - margin, fitted + margin, SIDE_COLOURS[side], opacity=0.12)
        plot.line(60 * minutes, fitted, SIDE_COLOURS[side])
        plot.note = "Lines are least-squares trends, with their 95 % confidence bands."
        verdict = "falls" if high < 0 else "rises" if low > 0 else "shows no clear trend"
        slope_text, low_text, high_text = (figure(value, 2, signed=True) for value in (slope, low, high))
        sentences.append(
            f"The {name.lower()} hip's peak {verdict}: {slope_text}° a minute "
            f"({low_text} to {high_text}) over {counted(len(own), 'sprint')}."
        )
    return Section("Fatigue", " ".join([*sentences, reason]), [plot])
