"""From NumPy arrays to a plot of the knee angles.

shorts simulate --out session.csv --rate 100
python examples/knee_plot.py session.csv knees.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import sensor_shorts

recording, picture = sys.argv[1:]
table = np.genfromtxt(recording, delimiter=",", names=True)
arrays = {
    segment: {
        signal: np.column_stack([table[f"{segment}_{signal}_{axis}"] for axis in "xyz"]) for signal in ("acc", "gyr")
    }
    for segment in ("thigh_l", "shank_l", "thigh_r", "shank_r")
}
angles = sensor_shorts.process(arrays, rate_hz=round(1 / np.diff(table["time_s"]).mean())).table("joint_angles")

figure = Figure(figsize=(9, 3), layout="constrained")
axes = figure.subplots()
for side, name in (("l", "left"), ("r", "right")):
    axes.plot(angles["time_s"], angles[f"knee_flexion_{side}"], label=name)
    print(f"Deepest {name} knee: {angles[f'knee_flexion_{side}'].max():.0f}°")
axes.set(xlabel="Time (s)", ylabel="Knee flexion (°)")
axes.legend()
figure.savefig(picture)
