from pathlib import Path

import pytest
import yaml

from fused_angles_ros.attitude.declaration import SettingError, check_names
from fused_angles_ros.attitude.settings import Settings

ROOT = Path(__file__).parents[2]


def test_integers_are_taken_for_floats():
    settings = Settings(tf_rate=50, base_frame="base", mount_rpy=[0, 1.5, 3])
    assert repr((settings.tf_rate, settings.mount_rpy)) == "(50.0, (0.0, 1.5, 3.0))"
    assert Settings(gyro_bias="[0, 1.5,3]").gyro_bias == (0.0, 1.5, 3.0)


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ({"tf_rate": -1}, "tf_rate is -1, but must be a number from 0 to 100000"),
        ({"gravity": float("nan")}, "gravity is nan"),
        ({"gravity": True}, "gravity is True"),
        ({"tilt_source": "acc"}, "one of auto, accelerometer, orientation"),
        ({"publish_tf": 2}, "true or false"),
        ({"base_frame": "b", "mount_rpy": [0, 90, 0]}, "three numbers from -6.28"),
        ({"base_frame": "b", "mount_rpy": [0, 1]}, "three numbers"),
        ({"mount_rpy": [0, 0, 0]}, "mount_rpy needs base_frame"),
    ],
)
def test_a_wrong_value_is_named_with_what_is_allowed(values, text):
    with pytest.raises(SettingError, match=text):
        Settings(**values)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("tilt_sorce", "tilt_source"), ("mount_ryp", "mount_rpy"), ("Gravity", "gravity")],
)
def test_a_misspelt_name_is_refused_with_the_nearest(typed, meant):
    with pytest.raises(SettingError, match=f"{typed}.*{meant}"):
        check_names([typed], Settings.specs())


def test_parameters_of_other_nodes_only_warn():
    names = ["base_frame_id", "robot_description", "use_sim_time", "tf_rate"]
    assert len(check_names(names, Settings.specs())) == 2


def test_the_default_file_holds_every_default():
    values = yaml.safe_load((ROOT / "config/default.yaml").read_text())["/**"]["ros__parameters"]
    defaults = Settings.specs()
    unset = {"mount_rpy", "gyro_bias", "mag_bias", "accelerometer_bias"}
    assert values.keys() | unset == defaults.keys()
    assert Settings(**values) == Settings()
