import pytest

import bag_files as bags


@pytest.fixture
def bag(tmp_path, bag_libraries):
    """Six seconds of a swaying body, with an empty folder `out` beside it."""
    (tmp_path / "out").mkdir()
    return bags.write_folder(tmp_path / "walk", bags.imu_records(bags.walk()))
