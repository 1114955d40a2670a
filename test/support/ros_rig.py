"""Real nodes as processes, and a real node of the test's own to talk to them over DDS."""

import os
import signal
import subprocess
import time
from pathlib import Path

import rclpy
from ament_index_python import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from fused_angles_ros.msg import Attitude as Attitude
from fused_angles_ros.msg import BalanceState as BalanceState
from fused_angles_ros.msg import FusedAngles
from geometry_msgs.msg import TransformStamped
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from fused_angles_ros.nodes.runtime.isolation import isolate
from reference import START_NS, G, up_of


def executable(name):
    return Path(get_package_prefix("fused_angles_ros")) / "lib" / "fused_angles_ros" / name


def assign(target, names, values):
    for name, value in zip(names, values):
        setattr(target, name, float(value))


def imu_message(rotation, stamp_ns=START_NS, frame="imu_link", gyro=(0, 0, 0)):
    message = Imu()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(int(stamp_ns), 10**9)
    message.header.frame_id = frame
    assign(message.orientation, "xyzw", rotation.as_quat())
    assign(message.angular_velocity, "xyz", gyro)
    assign(message.linear_acceleration, "xyz", G * up_of(rotation))
    return message


def transform(parent, child, rotation):
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id = parent
    assign(link.transform.rotation, "xyzw", rotation.as_quat())
    return link


def is_stopped(process):
    return Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[0] == "T"


def stamp_of(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def fields_of(messages):
    names = [name for name in FusedAngles.get_fields_and_field_types() if name != "header"]
    return {name: [getattr(message, name) for message in messages] for name in names}


def at_most_each(seconds, action):
    due = 0.0

    def paced():
        nonlocal due
        if time.monotonic() > due:
            action()
            due = time.monotonic() + seconds

    return paced


class Rig:
    def __init__(self, folder=None):
        """With a folder for logs, the rig has a domain of its own and can start nodes."""
        self.folder = folder
        if folder:
            isolate()
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context)
        self.node = rclpy.create_node("rig", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.send_signal(signal.SIGCONT)
            process.terminate()
        for process in self.processes:
            try:
                process.wait(20)
            finally:
                process.kill()
        self.executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self.context)

    def start(self, *arguments, name="fused_angles_node", env=None, **parameters):
        command = [executable(name), "--ros-args", *arguments]
        for key, value in parameters.items():
            command += ["-p", f"{key}:={value}"]
        with open(self.folder / "log.txt", "a") as log:
            environment = os.environ | {"ROS_LOG_DIR": str(self.folder)} | (env or {})
            self.processes.append(
                subprocess.Popen(command, stdout=log, stderr=log, env=environment)
            )
        return self.processes[-1]

    @property
    def log(self):
        path = self.folder and self.folder / "log.txt"
        return path.read_text() if path and path.exists() else ""

    def wait(self, condition, each=lambda: None, seconds=60):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, f"timed out; the nodes said:\n{self.log}"
            each()
            self.executor.spin_once(0.02)
        return result

    def collect(self, kind, topic, depth=20000, **options):
        received = []
        self.node.create_subscription(kind, topic, received.append, depth, **options)
        return received

    def connect(self, namespace="", reliable=True, topic=None):
        """Become the node's driver and its subscriber."""
        kind = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        qos = QoSProfile(depth=1000, reliability=kind)
        self.driver = self.node.create_publisher(Imu, topic or f"{namespace}/imu/data", qos)
        self.angles = self.collect(FusedAngles, f"{namespace}/fused_angles")
        self.diagnostics = self.collect(DiagnosticArray, "/diagnostics")

    def ask(self, message):
        """Send a sample until its answer comes, which also waits for discovery."""
        start = len(self.angles)

        def answer():
            fresh = self.angles[start:]
            return next((m for m in fresh if stamp_of(message) in (0, stamp_of(m))), None)

        # Each sample may have several answers, and a spin takes one, so they must not pile up.
        return self.wait(answer, at_most_each(0.05, lambda: self.driver.publish(message)))

    def publish_static(self, *links):
        qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        publisher = self.node.create_publisher(TFMessage, "/tf_static", qos)
        publisher.publish(TFMessage(transforms=list(links)))

    def status(self):
        """The latest diagnostic figures and findings."""
        values = self.diagnostics[-1].status[0].values if self.diagnostics else []
        return {item.key: item.value for item in values}

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        # An answer is lost if the server has not yet discovered this client, so ask again.
        futures = []
        send = at_most_each(5, lambda: futures.append(client.call_async(kind.Request(**fields))))
        return self.wait(lambda: next((f for f in futures if f.done()), None), send).result()

    def set(self, name, value, node="/fused_angles"):
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}/set_parameters", parameters=[change]).results[0]
