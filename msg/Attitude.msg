# All that a balance controller needs of one IMU sample, in SI units. No field is ever NaN.
# It is also sent while no sample can be answered, with its flags false.

# The bits of `faults`
uint32 NO_INPUT=1  # No sample has come for max_gap, or the node ends.
uint32 NODE_BEHIND=2  # Samples come, but late: by over max_age, or without that by over 0.08 s.
uint32 MOUNT_UNKNOWN=4
uint32 GYRO_INVALID=8  # Absent, corrupt, stuck, saturated, a spike, or at odds with the others.
uint32 ACCELERATION_INVALID=16  # Absent, corrupt, stuck, weightless, or at odds with the others.
uint32 ORIENTATION_INVALID=32  # The driver's quaternion is absent, corrupt, frozen or has jumped.
uint32 ORIENTATION_CONTRADICTED=64  # Its tilt or heading is at odds with the other sensors.
uint32 FILTER_UNSURE=128  # tilt_std is above max_tilt_std, as after a start or a gap.
uint32 FILTER_CONTRADICTED=256  # By the force, or by a quaternion that is not excluded.
uint32 UPSIDE_DOWN=512  # So exactly that there is no yaw.

# The bits of `aids`
uint32 AID_REST=1
uint32 AID_ORIENTATION=2  # The quaternion has bridged lost samples.
uint32 AID_ODOMETRY=4
uint32 AID_MAGNETOMETER=8

# The sample's stamp, or the time now if there is no sample, and the body frame.
std_msgs/Header header

# A value that is not valid repeats the last that was.
geometry_msgs/Quaternion orientation  # It turns body vectors into world vectors.
geometry_msgs/Vector3 projected_gravity  # The world's down in the body's axes, of length 1.
geometry_msgs/Vector3 angular_velocity  # In the body's axes. With a filter, less its learnt errors.
geometry_msgs/Vector3 gyro_bias  # What the filter has learnt, in the body's axes.

# The filter's own standard deviations, or those that are assumed for another source.
float64 tilt_std
float64 yaw_std

bool tilt_valid  # projected_gravity
bool yaw_valid  # orientation needs this and tilt_valid.
bool rates_valid  # angular_velocity
bool quasi_static  # The body has been still for a moment.

uint32 faults  # Why any of the first three flags is false. 0 while all are true.
uint32 aids  # Those that are in use.
uint32 resets  # Grows when the yaw's origin moves or may have slipped, or the filter or the node starts anew.
