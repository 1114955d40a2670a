"""The peer for a CSV file: read it with pandas, filter it with VQF, and write Parquet."""

import sys

import numpy as np
import pandas as pd
import vqf

table = pd.read_csv(sys.argv[1])
gyro, force = (np.ascontiguousarray(table[[s + axis for axis in "xyz"]]) for s in "ga")
quat = vqf.VQF(table["time"].diff().median()).updateBatch(gyro, force)["quat6D"]
w, x, y, z = quat.T
table["yaw"] = 2 * np.arctan2(z, w)
table["pitch"], table["roll"] = np.arcsin(2 * (w * y - x * z)), np.arcsin(2 * (w * x + y * z))
table[["time", "yaw", "pitch", "roll"]].to_parquet(sys.argv[2])
