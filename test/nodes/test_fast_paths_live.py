import threading

import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.samples import Angles
from fused_angles_ros.messages import outputs, wire
from reference import START_NS, G, assert_fields, expected_fields, up_of
from without_ros import decoded

BODY = Rotation.from_euler("ZYX", [2, 0.4, -0.3])
EXPECTED = expected_fields(BODY, up_of(BODY))


def test_the_bytes_are_those_of_rclpy(ros):
    from rclpy.serialization import deserialize_message, serialize_message

    angles = Angles(
        START_NS + 5, 0.1, 0.2, 0.3, -1, 0.4, 0.5, 0.6, 0.7, 0.8, 3, True, False, True, False
    )
    for frame in ("f" * length for length in range(17)):
        message = ros.imu_message(BODY, START_NS + 5, frame, gyro=(1, 2, 3))
        message.orientation_covariance[0] = -1
        vectors = tuple(BODY.as_quat()), (1, 2, 3), tuple(G * up_of(BODY))
        sample = (START_NS + 5, *vectors, False, True, True)
        assert decoded(serialize_message(message)) == (frame, sample)
        expected = ros.FusedAngles(header=message.header)
        for name, value in zip(Angles._fields[1:], angles[1:]):
            setattr(expected, name, value)
        assert (
            deserialize_message(
                wire.packed(outputs.angles(frame, angles.stamp_ns, angles)), ros.FusedAngles
            )
            == expected
        )


@pytest.fixture
def node(rig):
    from fused_angles_ros.nodes.fused_angles import FusedAnglesNode

    made = FusedAnglesNode(context=rig.context)
    rig.connect()
    yield made
    rig.executor.remove_node(made)
    made.destroy_node()


def test_the_node_works_in_an_executor_of_the_user(rig, ros, node):
    rig.executor.add_node(node)
    assert_fields(ros.fields_of([rig.ask(ros.imu_message(BODY))]), EXPECTED)
    assert rig.set("tf_rate", 10).successful


@pytest.mark.parametrize("module", ["rclpy.impl.implementation_singleton", "rclpy.moved_elsewhere"])
def test_the_wait_set_runs_or_falls_back(rig, ros, node, module, monkeypatch):
    from fused_angles_ros.nodes.runtime import executor

    monkeypatch.setattr(executor, "_PRIVATE_MODULE", module)
    stop = threading.Event()
    thread = threading.Thread(target=executor.spin, args=(node, node.inputs, stop))
    thread.start()
    try:
        assert_fields(ros.fields_of([rig.ask(ros.imu_message(BODY))]), EXPECTED)
        assert rig.set("tf_rate", 10).successful
        assert node.inputs.subscription.callback_group.is_drained == ("impl" in module)
    finally:
        stop.set()
        thread.join()
