"""Latitude and longitude as metres."""

import math
from typing import Any

import numpy as np

EQUATOR_M, ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999e-3  # WGS 84


def east_north_m(latitude_deg: Any, longitude_deg: Any, origin_deg: tuple[float, float]) -> tuple[Any, Any]:
    """On the plane that touches the ellipsoid at `origin_deg`: exact to a centimetre across a pitch."""
    latitude = math.radians(origin_deg[0])
    flattening = 1 - ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    across_m = EQUATOR_M / math.sqrt(flattening)
    east = np.radians((longitude_deg - origin_deg[1] + 180) % 360 - 180) * across_m * math.cos(latitude)
    return east, np.radians(latitude_deg - origin_deg[0]) * across_m * (1 - ECCENTRICITY_SQUARED) / flattening
