import pytest


@pytest.fixture(autouse=True)
def _needs_libraries(bag_libraries):
    pass
