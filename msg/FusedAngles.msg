# A body's orientation as fused angles (Allgeuer and Behnke, 2015), in rad and rad/s.
# No field is ever NaN or infinite. Check the flags before you act on a value.

int8 HEMISPHERE_UPPER=1
int8 HEMISPHERE_LOWER=-1

uint8 TILT_SOURCE_NONE=0
uint8 TILT_SOURCE_ACCELEROMETER=1
uint8 TILT_SOURCE_ORIENTATION=2
uint8 TILT_SOURCE_FILTERED=3
uint8 TILT_SOURCE_SMOOTHED=4

# The IMU sample's stamp (its arrival time if that is zero), and the body frame.
std_msgs/Header header

float64 yaw  # Above -pi, up to pi. Positive turns left.
float64 pitch  # From -pi/2 to pi/2. Positive leans forward.
float64 roll  # From -pi/2 to pi/2. Positive leans right.
int8 hemisphere  # Whether the body's z-axis points above or below the horizon.

float64 tilt_axis  # The direction of the axis of the lean: 0 leans right, pi/2 forward.
float64 tilt_angle  # The angle between the body's z-axis and the vertical, from 0 to pi.

float64 yaw_rate
float64 pitch_rate
float64 roll_rate

uint8 tilt_source  # What gave this sample's tilt. NONE until there has been a valid one.

# While a flag is false its fields repeat their last valid values: upright and zero before any.
bool tilt_valid
bool yaw_valid
bool rates_valid

bool quasi_static  # The body has been still for a moment.
