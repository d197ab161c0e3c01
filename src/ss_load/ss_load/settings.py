"""The config section `load`."""

from typing import Annotated, Literal

from pydantic import Field

from ss_core.settings import Settings, SettingsPath


class TurnSettings(Settings):
    # Khan's filters run backwards in time, so they only add to the results once a session has ended.
    method: Literal["heading", "khan"] = Field(default="heading", description="How turns are found.")
    # The pelvis swings up to 25° within a running stride; the smallest cut that drills use is 45°.
    min_angle_deg: float = Field(default=30.0, ge=15, le=180, description="The smallest turn.")
    # A slower change of heading is a curved path: 20°/s is a circle of 4 m radius at walking pace.
    min_rate_deg_s: float = Field(default=20.0, ge=5, le=360, description="The slowest turn.")


class LoadSettings(Settings):
    hamstring_model: Literal["opensim_fit", "moment_arm"] = Field(
        default="opensim_fit", description="How strain follows from the joint angles."
    )
    # Vinasithamby's mean biceps femoris peaks in jogging (8%) and in maximal sprints (10%).
    strain_thresholds_pct: tuple[Annotated[float, Field(ge=-30, le=30)], ...] = Field(
        default=(8.0, 10.0), max_length=4, description="Strains above which the time is totalled."
    )
    turns: TurnSettings = TurnSettings()
    # A shorter sprint may not hold a whole stride of each leg.
    min_sprint_s: float = Field(default=1.0, ge=0, le=10, description="The shortest sprint in the fatigue trend.")
    # Fewer leave the confidence interval of the trend too wide to mean anything.
    min_sprints: int = Field(default=5, ge=3, description="The fewest sprints that give a trend.")
    gnss: SettingsPath | None = Field(
        default=None, description="A CSV file, an RTKLIB .pos file, or a bag with NavSatFix."
    )
    gnss_topic: str | None = Field(default=None, description="The NavSatFix topic, live or in a bag that has several.")
    gnss_offset_s: float | None = Field(
        default=None, description="Time of the track's first fix, counted from the first IMU sample."
    )
