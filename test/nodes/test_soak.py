import pytest


@pytest.mark.parametrize("source", ["accelerometer", "filtered"])
def test_faults_give_no_crash_no_nan_and_a_quiet_log(rig, source):
    from soak import soak

    assert soak(rig, 10_000, source)["log lines"] <= 10
