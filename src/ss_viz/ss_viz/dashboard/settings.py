"""The `dashboard` section of the config."""

from pydantic import Field

from ss_core.settings import Settings


class DashboardSettings(Settings):
    enabled: bool = Field(True, description="Serve the dashboard.")
    host: str = Field(
        "127.0.0.1", min_length=1, description="Health data stay on this machine unless another address is given."
    )
    port: int = Field(8750, ge=0, le=65535, description="If it is busy, or 0, a free one is taken.")
    open_browser: bool = Field(True, description="Open the page, where there is a screen.")
