# Whether a body is upright, falling or fallen.

uint8 UNKNOWN=0  # No input, an invalid tilt, or accelerometer tilt on a moving body.
uint8 UPRIGHT=1
uint8 FALLING=2
uint8 FALLEN=3

uint8 NONE=0
uint8 FRONT=1
uint8 BACK=2
uint8 LEFT=3
uint8 RIGHT=4

# That of the FusedAngles message. Without input, the time now.
std_msgs/Header header

uint8 state
uint8 direction  # The side of the body that goes down. NONE unless FALLING or FALLEN.
