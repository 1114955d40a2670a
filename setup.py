"""The pip build: the library and the bag tools, without ROS. colcon uses CMakeLists.txt."""

import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

here = Path(__file__).parent
sys.path.insert(0, str(here / "tools"))
from compile_sample_path import EXTENSION, BuildSamplePath  # noqa: E402

manifest = ElementTree.parse(here / "package.xml")

setup(
    name="fused_angles_ros",
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    long_description=(here / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=[*find_packages(include=["fused_angles_ros*"]), "fused_angles_ros.config"],
    package_dir={"fused_angles_ros.config": "config"},
    package_data={
        "fused_angles_ros": ["py.typed", "analysis/report/templates/*.html"],
        "fused_angles_ros.config": ["*.yaml"],
    },
    ext_modules=[EXTENSION],
    cmdclass={"build_ext": BuildSamplePath},
    install_requires=(here / "requirements.txt").read_text(encoding="utf-8").splitlines(),
    extras_require={"dask": ["distributed"], "plot": ["matplotlib>=3.5"]},
    entry_points={"console_scripts": ["fused-angles = fused_angles_ros.cli:main"]},
)
