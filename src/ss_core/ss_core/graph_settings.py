"""The config's `graph` and `tf` sections: how the nodes run, and where the frames hang."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from ss_core.settings import Settings, SettingsPath

FrameName = Annotated[str, Field(pattern=r"^[^/\s]\S*$", max_length=200)]  # tf2 refuses a leading slash


class GraphSettings(Settings):
    block_s: float = Field(0.05, ge=0.005, le=1.0, description="Data in one message: the delay, against the cost.")
    speed: float = Field(1.0, gt=0, description="Of a replay. It slows down when a node cannot follow.")
    loop: bool = Field(False, description="Start a replay over at its end.")
    duration_s: float | None = Field(None, gt=0, description="End the session after this much data.")
    out: SettingsPath | None = Field(None, description="Folder for the results and the bag.")
    network: Literal["loopback", "open"] = Field("loopback", description="Whether other hosts may see the graph.")
    here: tuple[str, ...] | None = Field(None, description="The nodes that this host runs; all by default.")


class TfSettings(Settings):
    LIVE: ClassVar = ("publish", "segments")

    fixed_frame: FrameName = Field("world", description="The root of all athletes' frames.")
    parent_frame: FrameName | None = Field(None, description="A frame of your own to hang the athlete below.")
    publish: bool = Field(True, description="Publish any transform at all.")
    segments: bool = Field(True, description="Publish the links below the pelvis; off for robot_state_publisher.")

    @property
    def root(self) -> str:
        return self.parent_frame or self.fixed_frame
