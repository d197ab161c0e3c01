"""How the matchstick figure looks, in RViz and on the dashboard alike."""

import numpy as np

from ss_core.body import SIDES

# The pairs of `ss_core.pose.POINTS` that each segment is drawn between.
BONES = {
    "pelvis": (("thigh_l", "thigh_r"), ("thigh_l", "trunk"), ("thigh_r", "trunk")),
    "trunk": (("trunk", "chin"), ("shoulder_l", "shoulder_r")),
    **{f"thigh_{side}": ((f"thigh_{side}", f"shank_{side}"),) for side in SIDES},
    **{f"shank_{side}": ((f"shank_{side}", f"foot_{side}"),) for side in SIDES},
    **{
        f"foot_{side}": (
            (f"foot_{side}", f"heel_{side}"),
            (f"heel_{side}", f"toe_{side}"),
            (f"toe_{side}", f"foot_{side}"),
        )
        for side in SIDES
    },
}

# Blue and orange of Okabe and Ito's palette stay apart in every common kind of colour blindness.
SIDE_COLOURS = {"l": "#56b4e9", "r": "#e69f00"}
MIDLINE_COLOUR = "#e8edf2"

# Hamstring strain in % of the upright length. Sprinting peaks near 10 %; the scale is no threshold of injury.
STRAIN_SCALE = ((0.0, "#e8edf2"), (6.0, "#f29ac4"), (12.0, "#e0115f"))


def rgb(colour: str) -> tuple[float, ...]:
    return tuple(channel / 255 for channel in bytes.fromhex(colour[1:]))


def segment_colour(segment: str) -> str:
    return SIDE_COLOURS.get(segment.rpartition("_")[2], MIDLINE_COLOUR)


def strain_rgb(strain_percent: float) -> tuple[float, ...]:
    stops = [stop for stop, _ in STRAIN_SCALE]
    channels = zip(*(rgb(colour) for _, colour in STRAIN_SCALE), strict=True)
    return tuple(float(np.interp(strain_percent, stops, channel)) for channel in channels)
