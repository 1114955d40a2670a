"""The peer of `fused-angles analyze`: deserialise each message with rosbags, then call SciPy."""

import sys
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

rows = []
with AnyReader([Path(sys.argv[1])]) as reader:
    for connection, _, raw in reader.messages(reader.topics["/imu/data"].connections):
        q = reader.deserialize(raw, connection.msgtype).orientation
        rows.append((q.x, q.y, q.z, q.w))
print(len(rows), np.abs(Rotation.from_quat(rows).as_euler("ZYX")).max(axis=0))
