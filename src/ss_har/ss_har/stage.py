"""Body blocks in; activity labels, kicks and jumps out."""

import math
from pathlib import Path

import numpy as np

from ss_core.config import Athlete
from ss_core.errors import InputError
from ss_core.records.activity import Activity, Event
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock
from ss_core.records.travel import Travel
from ss_core.stage import Stage
from ss_har.events.flights import find_flights
from ss_har.features.swings import jolt, swing_speed
from ss_har.labels.corrections import Corrections
from ss_har.labels.postures import Postures
from ss_har.labels.recogniser import Recogniser
from ss_har.labels.sprints import Sprints
from ss_har.models.classifier import INTENSITY
from ss_har.models.model import KICKS, Model, load_model, shipped_model
from ss_har.models.own_model import ACTIVITY_MODELS, OwnModel
from ss_har.settings import ActivitySettings
from ss_har.signals.bins import CHANNELS, MARGIN
from ss_har.signals.blocks import body_block
from ss_har.signals.views import cover, describe


def chosen_model(settings: ActivitySettings, config: Path | None = None) -> Model:
    if isinstance(settings.model, Path):
        return load_model(settings.model)
    if settings.model not in ACTIVITY_MODELS.built_in:
        own = OwnModel(ACTIVITY_MODELS.load(settings.model, config))
        return Model("default", own.labels, (), {"name": settings.model}, own)
    return shipped_model() if settings.model == "auto" else INTENSITY


class ActivityStage(Stage):
    INPUTS = (BodyBlock, Travel)
    OUTPUTS = (Activity, Event)
    FILES = ("activities.csv", "bouts.csv", "efforts.csv")

    def __init__(self, athlete: Athlete, model: Model | None = None) -> None:
        """`model` replaces the one that the settings name."""
        super().__init__(athlete)
        self._settings = athlete.settings("activity", ActivitySettings)
        self._model = model or chosen_model(self._settings, athlete.file)
        knows_kicks = self._model is INTENSITY or not set(KICKS).isdisjoint(self._model.classes)
        self._kick_model = self._model if knows_kicks else shipped_model()
        self._recogniser: Recogniser | None = None
        own = self._model.about.get("postures") != "by tilt"  # a lab's labels stay as its model gives them
        self._postures, self._sprints = None if own else Postures(), None if own else Sprints(self._settings.sprint_mps)
        self._corrections = Corrections(self._settings.activities, self._settings.events)

    @classmethod
    def warm_up(cls, athlete: Athlete) -> None:
        swinging = np.sin(np.arange(400) / 20)[:, None, None] * np.full((4, 3), 5.0)
        for model in (None, INTENSITY):
            cls(athlete, model).push(body_block(swinging, swinging, 100.0, ("pelvis", "thigh_l", "shank_r", "")))
        bins = np.zeros((2 * MARGIN, 1, CHANNELS))
        find_flights(bins, MARGIN, np.zeros(1, np.int64))
        swing_speed(bins, 0, MARGIN)
        jolt(bins, 0, 0, MARGIN, MARGIN)

    def push(self, record: Record) -> list[Record]:
        if isinstance(record, Travel):
            return self._corrections.applied(self._sprints.travelled(record)) if self._sprints else []
        assert isinstance(record, BodyBlock)
        if self._recogniser is None:
            self._check_sensors(record.imu.segments)
            self._recogniser = Recogniser(self._model, self._kick_model, self._settings, record)
        if self._postures:
            self._postures.watch(record)
        return self._refined(self._recogniser.push(record), record.imu.first / record.imu.rate_hz)

    def finish(self) -> list[Record]:
        last = self._refined(self._recogniser.finish(), math.inf) if self._recogniser else []
        return last + self._corrections.finish()

    def _refined(self, records: list[Record], now_s: float) -> list[Record]:
        if self._postures and self._sprints:
            records = self._sprints.labelled(list(map(self._postures.refined, records)), now_s)
        return self._corrections.applied(records)

    def _check_sensors(self, segments: tuple[str, ...]) -> None:
        """Refuse a model that can never read these sensors. An unnamed sensor may yet turn out to fit."""
        views = self._model.of_task("window")
        if views and all(segments) and not cover(views, dict(enumerate(segments))):
            cause = f"the model reads {' or '.join(map(describe, views))}, but the sensors are on {', '.join(segments)}"
            remedy = "Train a model on these sensors, or leave out --model."
            raise InputError(cause, remedy, file=self._settings.model)
