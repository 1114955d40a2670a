import pytest
import yaml

import bag_files as bags


@pytest.fixture
def calibrate(cli, tmp_path):
    """Runs the command on samples. Returns the file's values, or None, and what it printed."""

    def run(samples, *flags, extra=()):
        bag = bags.write_mcap(tmp_path / "a.mcap", [*extra, *bags.imu_records(samples)])
        status, text = cli("calibrate", bag, "--out", tmp_path / "robot.yaml", *flags)
        if status:
            assert not (tmp_path / "robot.yaml").exists()
            return None, text
        return yaml.safe_load((tmp_path / "robot.yaml").read_text())["/**"]["ros__parameters"], text

    return run
