"""Body blocks in; activity labels, kicks and jumps out."""

from pathlib import Path

import numpy as np

from ss_core.config import Athlete
from ss_core.errors import InputError
from ss_core.records.activity import Activity, Event
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock
from ss_core.stage import Stage
from ss_har.events.flights import find_flights
from ss_har.features.swings import jolt, swing_speed
from ss_har.labels.recogniser import Recogniser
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
    INPUTS = (BodyBlock,)
    OUTPUTS = (Activity, Event)
    FILES = ("activities.csv",)

    def __init__(self, athlete: Athlete, model: Model | None = None) -> None:
        """`model` replaces the one that the settings name."""
        super().__init__(athlete)
        self._settings = athlete.settings("activity", ActivitySettings)
        self._model = model or chosen_model(self._settings, athlete.file)
        knows_kicks = self._model is INTENSITY or not set(KICKS).isdisjoint(self._model.classes)
        self._kick_model = self._model if knows_kicks else shipped_model()
        self._recogniser: Recogniser | None = None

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
        assert isinstance(record, BodyBlock)
        if self._recogniser is None:
            self._check_sensors(record.imu.segments)
            self._recogniser = Recogniser(self._model, self._kick_model, self._settings, record)
        return self._recogniser.push(record)

    def finish(self) -> list[Record]:
        return self._recogniser.finish() if self._recogniser else []

    def _check_sensors(self, segments: tuple[str, ...]) -> None:
        """Refuse a model that can never read these sensors. An unnamed sensor may yet turn out to fit."""
        views = self._model.of_task("window")
        if views and all(segments) and not cover(views, dict(enumerate(segments))):
            cause = f"the model reads {' or '.join(map(describe, views))}, but the sensors are on {', '.join(segments)}"
            remedy = "Train a model on these sensors, or leave out --model."
            raise InputError(cause, remedy, file=self._settings.model)
