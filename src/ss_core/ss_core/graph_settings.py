"""The config's `graph` section: how the nodes run."""

from typing import Literal

from pydantic import Field

from ss_core.settings import Settings, SettingsPath


class GraphSettings(Settings):
    block_s: float = Field(0.05, ge=0.005, le=1.0)  # data in one message: the latency, against the cost of messages
    speed: float = Field(1.0, gt=0)  # of a replay; it slows down when a node cannot follow
    loop: bool = False
    duration_s: float | None = Field(None, gt=0)  # end the session after this much data
    out: SettingsPath | None = None
    network: Literal["loopback", "open"] = "loopback"  # health data stay on this machine unless asked
    here: tuple[str, ...] | None = None  # the nodes that this host runs; all by default
