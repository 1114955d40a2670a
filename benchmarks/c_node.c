// The floor for the live node: its topics and rates on rcl, with the accelerometer's tilt, and
// with no filter, checks, parameters or diagnostics. With SENDS_ATTITUDE set, it sends that too.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <fused_angles_ros/msg/attitude.h>
#include <fused_angles_ros/msg/fused_angles.h>
#include <geometry_msgs/msg/transform_stamped.h>
#include <rcl/rcl.h>
#include <rosidl_runtime_c/string_functions.h>
#include <sensor_msgs/msg/imu.h>
#include <std_msgs/msg/header.h>
#include <tf2_msgs/msg/tf_message.h>

#define MUST(call) if ((call) != RCL_RET_OK) { fprintf(stderr, "%s failed\n", #call); exit(1); }

typedef fused_angles_ros__msg__FusedAngles Angles;
typedef fused_angles_ros__msg__Attitude Attitude;
typedef geometry_msgs__msg__Quaternion Quaternion;

static void measure(const sensor_msgs__msg__Imu *imu, Angles *out) {
  const geometry_msgs__msg__Vector3 a = imu->linear_acceleration, g = imu->angular_velocity;
  const double length = sqrt(a.x * a.x + a.y * a.y + a.z * a.z);
  const double x = a.x / length, y = a.y / length, z = a.z / length;
  std_msgs__msg__Header__copy(&imu->header, &out->header);
  out->yaw = remainder(2 * atan2(imu->orientation.z, imu->orientation.w), 2 * M_PI);
  out->pitch = atan2(-x, hypot(y, z));
  out->roll = atan2(y, hypot(x, z));
  out->hemisphere = z < 0 ? -1 : 1;
  out->tilt_axis = atan2(-x, y);
  out->tilt_angle = atan2(hypot(x, y), z);
  out->yaw_rate = (x * g.x + y * g.y + z * g.z + g.z) / (1 + z);
  out->pitch_rate = (z * g.y - y * g.z) / hypot(y, z);
  out->roll_rate = (z * g.x - x * g.z) / hypot(x, z);
  out->tilt_valid = out->yaw_valid = out->rates_valid = true;
}

static void fill_frames(const Angles *angles, tf2_msgs__msg__TFMessage *frames) {
  const double s = sin(angles->tilt_angle / 2), w = cos(angles->tilt_angle / 2);
  const double x = s * cos(angles->tilt_axis), y = s * sin(angles->tilt_axis);
  const Quaternion turns[] = {
      {-x, -y, 0, w}, {0, 0, -sin(angles->yaw / 2), cos(angles->yaw / 2)}, {x, y, 0, w}};
  for (int i = 0; i < 3; i++) {
    frames->transforms.data[i].header.stamp = angles->header.stamp;
    frames->transforms.data[i].transform.rotation = turns[i];
  }
}

static void fill_attitude(const sensor_msgs__msg__Imu *imu, const Angles *angles, Attitude *out) {
  const double s = sin(angles->tilt_angle / 2), c = cos(angles->tilt_angle / 2);
  const double half = angles->yaw / 2, axis = half + angles->tilt_axis;
  std_msgs__msg__Header__copy(&imu->header, &out->header);
  out->orientation = (Quaternion){s * cos(axis), s * sin(axis), c * sin(half), c * cos(half)};
  out->projected_gravity =
      (geometry_msgs__msg__Vector3){sin(angles->pitch), -sin(angles->roll), s * s - c * c};
  out->angular_velocity = imu->angular_velocity;
  out->tilt_valid = out->yaw_valid = out->rates_valid = true;
}

int main(int argc, const char *const *argv) {
  rcl_allocator_t allocator = rcl_get_default_allocator();
  rcl_init_options_t options = rcl_get_zero_initialized_init_options();
  rcl_context_t context = rcl_get_zero_initialized_context();
  rcl_node_t node = rcl_get_zero_initialized_node();
  rcl_node_options_t node_options = rcl_node_get_default_options();
  MUST(rcl_init_options_init(&options, allocator));
  MUST(rcl_init(argc, argv, &options, &context));
  MUST(rcl_node_init(&node, "c_node", "", &context, &node_options));

  rcl_publisher_t angles_out = rcl_get_zero_initialized_publisher(), frames_out = angles_out;
  rcl_publisher_options_t out = rcl_publisher_get_default_options();
  out.qos.depth = 1000;
  MUST(rcl_publisher_init(&angles_out, &node,
      ROSIDL_GET_MSG_TYPE_SUPPORT(fused_angles_ros, msg, FusedAngles), "fused_angles", &out));
  rcl_publisher_t attitude_out = rcl_get_zero_initialized_publisher();
  MUST(rcl_publisher_init(&attitude_out, &node,
      ROSIDL_GET_MSG_TYPE_SUPPORT(fused_angles_ros, msg, Attitude), "attitude", &out));
  Attitude *attitude = getenv("SENDS_ATTITUDE") ? fused_angles_ros__msg__Attitude__create() : NULL;
  out.qos.depth = 100;
  MUST(rcl_publisher_init(&frames_out, &node,
      ROSIDL_GET_MSG_TYPE_SUPPORT(tf2_msgs, msg, TFMessage), "/tf", &out));
  rcl_subscription_t imu_in = rcl_get_zero_initialized_subscription();
  rcl_subscription_options_t in = rcl_subscription_get_default_options();
  in.qos.depth = 1000;
  in.qos.reliability = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT;
  MUST(rcl_subscription_init(&imu_in, &node,
      ROSIDL_GET_MSG_TYPE_SUPPORT(sensor_msgs, msg, Imu), "imu/data", &in));
  rcl_wait_set_t waiting = rcl_get_zero_initialized_wait_set();
  MUST(rcl_wait_set_init(&waiting, 1, 0, 0, 0, 0, 0, &context, allocator));

  sensor_msgs__msg__Imu *imu = sensor_msgs__msg__Imu__create();
  Angles *angles = fused_angles_ros__msg__FusedAngles__create();
  tf2_msgs__msg__TFMessage *frames = tf2_msgs__msg__TFMessage__create();
  const char *names[] = {"imu_link", "imu_link_level", "imu_link_world", "imu_link_tilt"};
  geometry_msgs__msg__TransformStamped__Sequence__init(&frames->transforms, 3);
  for (int i = 0; i < 3; i++) {
    rosidl_runtime_c__String__assign(&frames->transforms.data[i].header.frame_id, names[i]);
    rosidl_runtime_c__String__assign(&frames->transforms.data[i].child_frame_id, names[i + 1]);
  }

  for (int64_t sent = 0;;) {
    MUST(rcl_wait_set_clear(&waiting));
    MUST(rcl_wait_set_add_subscription(&waiting, &imu_in, NULL));
    if (rcl_wait(&waiting, -1) != RCL_RET_OK || rcl_take(&imu_in, imu, NULL, NULL) != RCL_RET_OK) {
      continue;
    }
    measure(imu, angles);
    if (attitude) {
      fill_attitude(imu, angles, attitude);
      MUST(rcl_publish(&attitude_out, attitude, NULL));
    }
    MUST(rcl_publish(&angles_out, angles, NULL));
    const int64_t period = imu->header.stamp.sec * 100LL + imu->header.stamp.nanosec / 10000000;
    if (period != sent) {
      sent = period;
      fill_frames(angles, frames);
      MUST(rcl_publish(&frames_out, frames, NULL));
    }
  }
}
