import pytest

from fused_angles_ros.attitude.declaration import SettingError
from fused_angles_ros.attitude.parameter_file import read_parameters
from fused_angles_ros.attitude.settings import Settings

TEXT = """# Für den Roboter
/**:
  ros__parameters:
    use_sim_time: true
    robot_name: marvin
    gravity: 1
walking:
  ros__parameters:
    base_frame: not_ours
robot:
  fused_angles:
    ros__parameters:
      base_frame: base_link
      mount_rpy: [0, 1.5, -1e-3]
      yaw_offset: 1e-3
      publish_tf: False
"""
EXPECTED = Settings(
    gravity=1.0,
    base_frame="base_link",
    mount_rpy=(0.0, 1.5, -0.001),
    yaw_offset=0.001,
    publish_tf=False,
)


def load(tmp_path, data, node=""):
    path = tmp_path / "robot.yaml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    values, warnings = read_parameters(path, Settings.specs(), "fused_angles", node)
    assert warnings == []
    return Settings(**Settings.pick(values))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_as_editors_save_it(tmp_path, encoding, newline):
    assert load(tmp_path, TEXT.replace("\n", newline).encode(encoding)) == EXPECTED


def test_no_break_spaces_are_spaces(tmp_path):
    assert load(tmp_path, TEXT.replace(" ", "\u00a0")) == EXPECTED


def test_several_nodes_need_a_choice(tmp_path):
    text = TEXT + "/other/fused_angles:\n  ros__parameters:\n    gravity: 10\n"
    with pytest.raises(SettingError, match=r"several nodes.*--node"):
        load(tmp_path, text)
    assert load(tmp_path, text, "robot/fused_angles") == EXPECTED
    assert load(tmp_path, text, "/other/fused_angles") == Settings(gravity=10)


@pytest.mark.parametrize("key", ["/**", "/**/fused_angles", "/*/fused_angles", "/a/*", "/a/**"])
def test_wildcards_and_repeated_sections(tmp_path, key):
    text = f"{key}:\n ros__parameters:\n  gravity: 2\n{key}:\n ros__parameters:\n  tf_rate: 5\n"
    assert load(tmp_path, text) == Settings(gravity=2, tf_rate=5)


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (TEXT.replace("    gravity", "\tgravity"), "line 6.*Replace the tabs"),
        (TEXT.replace("base_link", "fuß").encode("cp1252"), "Save it as UTF-8"),
        (TEXT.replace("1e-3\n", "0,001\n"), "yaw_offset is '0,001'"),
        (TEXT.replace("yaw_offset", "yaw_ofset"), "nearest valid name is 'yaw_offset'"),
        ("gravity: 1", "no ros__parameters for /fused_angles"),
        ("", "no ros__parameters"),
        ("/**:\n  ros__parameters:\n  gravity: 1", "indent"),
        ("&a {x: *a, y: *a}", "aliases"),
    ],
)
def test_the_cause_is_named(tmp_path, data, text):
    with pytest.raises(SettingError, match=text):
        load(tmp_path, data)


def test_a_namespace_wildcard_applies_with_a_named_section(tmp_path):
    text = "/a/**:\n ros__parameters: {gravity: 2}\n"
    text += "/**/fused_angles:\n ros__parameters: {tf_rate: 5}\n"
    assert load(tmp_path, text) == Settings(gravity=2, tf_rate=5)
    with pytest.raises(SettingError, match="several nodes"):
        load(tmp_path, text + "/b/**:\n ros__parameters: {gravity: 3}\n")


def test_our_settings_under_another_name_are_pointed_out(tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_text(TEXT + "fused_angles_node:\n  ros__parameters:\n    tilt_source: filtered\n")
    _, (warning,) = read_parameters(path, Settings.specs(), "fused_angles")
    assert "tilt_source under /fused_angles_node" in warning
