"""Real bags for the tests, serialised and written by rosbags and mcap."""

import hashlib
from functools import cache

import numpy as np

from fused_angles_ros.attitude.samples import rows
from fused_angles_ros.bags.recording import Recording
from reference import START_NS, imu_of, swaying

IMU, TF, TEXT = "sensor_msgs/msg/Imu", "tf2_msgs/msg/TFMessage", "std_msgs/msg/String"


@cache
def store(ros1=False):
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    types = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    types.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    return types


def make(ros1, name, *fields):
    return store(ros1).types[name.replace("/", "/msg/")](*fields)


def header(ros1, stamp_ns, frame):
    stamp = make(ros1, "builtin_interfaces/Time", *divmod(stamp_ns, 10**9))
    return make(ros1, "std_msgs/Header", *[7] * ros1, stamp, frame)


def serialize(ros1, message, little=True):
    if ros1:
        return bytes(store(True).serialize_ros1(message, message.__msgtype__))
    return bytes(store(False).serialize_cdr(message, message.__msgtype__, little_endian=little))


def imu_bytes(sample, frame="imu_link", ros1=False, little=True):
    fields = [header(ros1, sample.stamp_ns, frame)]
    for kind, values, present in zip(("Quaternion", "Vector3", "Vector3"), sample[1:4], sample[4:]):
        covariance = np.arange(1.0, 10) * (1 if present else -1)
        fields += [make(ros1, "geometry_msgs/" + kind, *values), covariance]
    return serialize(ros1, make(ros1, "sensor_msgs/Imu", *fields), little)


def imu_records(samples, topic="/imu/data", **options):
    """(topic, type, log time, bytes), logged every 10 ms of wall time."""
    return [
        (topic, IMU, START_NS + 10**7 * index, imu_bytes(sample, **options))
        for index, sample in enumerate(rows(samples))
    ]


def tf_record(stamp_ns, links, ros1=False):
    """Each link is a parent, a child and a rotation."""

    def stamped(parent, child, rotation):
        pose = make(
            ros1,
            "geometry_msgs/Transform",
            make(ros1, "geometry_msgs/Vector3", 0.0, 0.1, 0.2),
            make(ros1, "geometry_msgs/Quaternion", *rotation.as_quat()),
        )
        head = header(ros1, stamp_ns, parent)
        return make(ros1, "geometry_msgs/TransformStamped", head, child, pose)

    message = make(ros1, "tf2_msgs/TFMessage", [stamped(*link) for link in links])
    return "/tf", TF, stamp_ns, serialize(ros1, message)


def static_record(parent, child, rotation, ros1=False):
    return "/tf_static", TF, START_NS, tf_record(0, [(parent, child, rotation)], ros1)[3]


def pose_record(kind, stamp_ns, rotation, ros1=False):
    """A PoseStamped or an Odometry on /mocap."""

    def part(name, *fields):
        return make(ros1, "geometry_msgs/" + name, *fields)

    fields = [part("Pose", part("Point", 1.0, 2.0, 3.0), part("Quaternion", *rotation.as_quat()))]
    if kind.endswith("Odometry"):
        twist, zeros = part("Twist", *[part("Vector3", 0.0, 0.0, 0.0)] * 2), np.zeros(36)
        pose = part("PoseWithCovariance", fields[0], zeros)
        fields = ["pelvis", pose, part("TwistWithCovariance", twist, zeros)]
    message = make(ros1, kind, header(ros1, stamp_ns, "world"), *fields)
    return "/mocap", message.__msgtype__, stamp_ns, serialize(ros1, message)


def text_record(topic, text):
    return topic, TEXT, START_NS, serialize(False, make(False, "std_msgs/String", text))


def _fill(writer, records, ros1=False):
    with writer:
        topics = {}
        for topic, kind, log_ns, data in records:
            if topic not in topics:
                topics[topic] = writer.add_connection(topic, kind, typestore=store(ros1))
            writer.write(topics[topic], log_ns, data)


def write_folder(path, records, storage="MCAP", mode="NONE"):
    from rosbags import rosbag2

    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    _fill(writer, records)
    return path


def write_db3(path, records):
    folder = write_folder(path.with_suffix(".folder"), records, "SQLITE3")
    next(folder.glob("*.db3")).rename(path)
    return path


def write_ros1(path, records, compression=None):
    from rosbags.rosbag1 import Writer

    writer = Writer(path)
    writer.chunk_threshold = 20000
    if compression:
        writer.set_compression(Writer.CompressionFormat[compression])
    _fill(writer, records, ros1=True)
    return path


def write_mcap(path, records, compression="NONE", encoding="cdr", chunk_size=20000, **options):
    """A bare file whose schemas have no definitions."""
    from mcap.writer import CompressionType, Writer

    with open(path, "wb") as file:
        writer = Writer(file, chunk_size, CompressionType[compression], **options)
        writer.start()
        channels = {}
        for topic, kind, log_ns, data in records:
            if topic not in channels:
                schema = writer.register_schema(kind, "", b"")
                channels[topic] = writer.register_channel(topic, encoding, schema)
            writer.add_message(channels[topic], log_ns, data, log_ns)
        writer.finish()
    return path


def walk(seconds=6):
    return imu_of(swaying(seconds))


def as_table(samples):
    stamps = (samples.stamp_ns // 10**9, samples.stamp_ns % 10**9)
    return np.vstack([*stamps, *samples[1], *samples[2], *samples[3], *samples[4:]]).T


def read_table(path, topic="/imu/data"):
    """The samples that the package reads from a bag, and the codes of its findings."""
    with Recording(path) as recording:
        batches = recording.imu_batches(topic) if topic in recording.topics else []
        table = np.vstack([np.empty((0, 15)), *(as_table(batch.samples) for batch in batches)])
        return table, [finding.code for finding in recording.findings(topic, len(table))]


def fingerprint(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def write_table(path, samples, times=None, quaternion=False):
    """A logger's CSV. `times` are its cells of time, and by default seconds from 0."""
    if times is None:
        times = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    values = np.vstack([*samples.gyro, *samples.acceleration, *samples.orientation * quaternion])
    rows = (",".join(map(str, [time, *row])) for time, row in zip(times, values.T.tolist()))
    header = "time,gx,gy,gz,ax,ay,az" + ",qx,qy,qz,qw" * quaternion
    path.write_text("\n".join([header, *rows, ""]))
    return path
