import numpy as np
import pytest

import bag_files as bags
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.samples import rows
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.bags.recording import Recording
from fused_angles_ros.errors import FusedAnglesError
from fused_angles_ros.messages import kinds
from fused_angles_ros.messages.layouts import decode
from motion import body_of
from vendors import vendor_bytes, vendor_records
from without_ros import decoded

SAMPLES = bags.walk(4)
pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.mark.parametrize("little", [True, False])
@pytest.mark.parametrize("name", kinds.VENDORS)
def test_a_bag_without_definitions_and_single_messages_give_the_samples(name, little, tmp_path):
    records = vendor_records(name, SAMPLES, little=little)
    with Recording(bags.write_mcap(tmp_path / "a.mcap", records)) as recording:
        (batch,) = recording.imu_batches("/lowstate")
        replayed = [decoded(data)[1] for _, data in recording.imu_messages("/lowstate")]
    found = batch.samples
    assert (found.stamp_ns == SAMPLES.stamp_ns).all() and replayed == list(rows(found))
    np.testing.assert_allclose(found[2:4], SAMPLES[2:4], atol=1e-6)
    assert (body_of(found).inv() * body_of(SAMPLES)).magnitude().max() < 1e-6
    frame_id, single = decoded(records[7][3], name)
    assert frame_id == "" and np.hstack(single[1:]) == pytest.approx(np.hstack(replayed[7][1:]))
    assert analyze(tmp_path / "a.mcap", Settings(tilt_source="filtered"))["findings"] == []


@pytest.mark.parametrize("change", [-4, 4, 48])
@pytest.mark.parametrize("name", kinds.VENDORS)
def test_another_size_is_refused_by_name(name, change, tmp_path):
    data = vendor_bytes(name, next(rows(SAMPLES)))
    data = (data + bytes(48))[: len(data) + change]
    with pytest.raises(ValueError, match=f"{name} should have"):
        decoded(data, name)
    with pytest.raises(FusedAnglesError, match=f"{name} should have .* has {len(data)}"):
        analyze(bags.write_mcap(tmp_path / "a.mcap", [("/lowstate", name, 1, data)]))


@pytest.mark.parametrize("name", kinds.VENDORS)
def test_the_counter_is_where_the_definition_has_it(name):
    data = vendor_bytes(name, next(rows(SAMPLES)), tick=0x12345678)
    _, values = decode(kinds.IMU_LAYOUTS[name], data)
    has_counter = bytes.fromhex("78563412") in data
    assert kinds.has_counter(name) == has_counter
    assert values[13:] == ((0x12345678,) if has_counter else ())
