"""The rows of the tables that the sample path reads and fills. Each sample is a column.

A vector or a quaternion begins at its row, and takes three or four.
"""

from ..samples import aid_row

# The samples, in the order of `Sample`'s fields
RAW_ORIENTATION, RAW_GYRO, RAW_ACCELERATION = 0, 4, 7
RAW_HAS_ORIENTATION, RAW_HAS_GYRO, RAW_HAS_ACCELERATION = 10, 11, 12

# A moving mount, in the order of `JointMotion`'s fields
MOUNT_TURN, MOUNT_RATE, MOUNT_IS_KNOWN = 0, 4, 7

# Where each aid's age and values begin
ODOMETRY: int = aid_row("odometry_topic")
MAGNETOMETER: int = aid_row("mag_topic")

# What the smoother adds to the tilt
SMOOTHED_X, SMOOTHED_Y, SMOOTHED_VARIANCE = range(3)

# The results, under the names of the fields of `Angles` and `Estimate`
YAW, PITCH, ROLL, HEMISPHERE, TILT_AXIS, TILT_ANGLE = range(6)
YAW_RATE, PITCH_RATE, ROLL_RATE, TILT_SOURCE = range(6, 10)
TILT_VALID, YAW_VALID, RATES_VALID, QUASI_STATIC, HAS_GYRO, HAS_ACCELERATION = range(10, 16)
TILT_STD, YAW_STD, FAULTS, AIDS = range(16, 20)
GYRO, ACCELERATION, LEARNT_BIAS = 20, 23, 26
RESULT_ROWS = 29

# The Attitude message, in its order
SENT_ORIENTATION, SENT_GRAVITY, SENT_GYRO, SENT_BIAS = 0, 4, 7, 10
SENT_TILT_STD, SENT_YAW_STD = range(13, 15)
SENT_TILT_VALID, SENT_YAW_VALID, SENT_RATES_VALID, SENT_QUASI_STATIC = range(15, 19)
SENT_FAULTS, SENT_AIDS, SENT_RESETS = range(19, 22)
SENT_ROWS = 22
# After it the body's Imu: the fields of `Sample`, and the variances about x or y, and about z
BODY_ORIENTATION, BODY_GYRO, BODY_ACCELERATION = 22, 26, 29
BODY_HAS_ORIENTATION, BODY_HAS_GYRO, BODY_HAS_ACCELERATION = range(32, 35)
BODY_TILT_VARIANCE, BODY_YAW_VARIANCE = range(35, 37)
MESSAGE_ROWS = 37

# What the balance monitor reads
LEAN_PITCH, LEAN_ROLL, LEAN_AXIS, LEAN_ANGLE = range(4)
LEAN_PITCH_RATE, LEAN_ROLL_RATE, LEAN_IS_JUDGED = range(4, 7)
