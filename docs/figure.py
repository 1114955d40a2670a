"""Draw images/euler-and-fused.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from fused_angles_ros import rotations as r

axis = np.linspace(-180, 180, 361)
lean = r.TiltAngles(0.0, np.radians(axis), np.radians(60))
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")

for plot, title, angles in (
    (left, "ZYX Euler angles", r.euler_from_tilt(lean)),
    (middle, "Fused angles", r.fused_from_tilt(lean)),
):
    for name in ("yaw", "pitch", "roll"):
        plot.plot(axis, np.degrees(getattr(angles, name)), label=name)
    plot.set(title=title, xlabel="direction of the lean", ylabel="degrees")
    plot.set_xticks([-180, -90, 0, 90, 180], ["left", "back", "right", "front", "left"])
    plot.grid(alpha=0.3)
middle.legend(loc="lower right")

for degrees in (30, 60, 80, 90):
    fused = r.fused_from_tilt(lean._replace(angle=np.radians(degrees)))
    right.plot(np.degrees(fused.roll), np.degrees(fused.pitch), label=f"tilt {degrees}°")
right.set(title="The diamond", xlabel="fused roll, degrees", ylabel="fused pitch, degrees")
right.set_aspect("equal")
right.legend(loc="upper left", bbox_to_anchor=(0.85, 1), frameon=False)
figure.savefig(Path(__file__).parent / "images" / "euler-and-fused.png", dpi=90)
