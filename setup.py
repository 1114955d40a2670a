"""The pip build: the library and the bag tools, without ROS. colcon uses CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

here = Path(__file__).parent
manifest = ElementTree.parse(here / "package.xml")

setup(
    name="fused_angles_ros",
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    long_description=(here / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["fused_angles_ros*"]),
    package_data={"fused_angles_ros": ["py.typed"]},
    install_requires=(here / "requirements.txt").read_text(encoding="utf-8").splitlines(),
    extras_require={"dask": ["distributed"], "plot": ["matplotlib>=3.5"]},
    entry_points={"console_scripts": ["fused-angles = fused_angles_ros.cli:main"]},
)
