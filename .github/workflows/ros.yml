name: ROS 2

on: [push, pull_request]

permissions:
  contents: read

jobs:
  colcon:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted, lyrical]
    container: ros:${{ matrix.distro }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
        with:
          path: src/fused_angles_ros
      - name: Install what package.xml declares
        run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
      - name: Build
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build
          source install/setup.bash
          ros2 run fused_angles_ros fused-angles --version | grep "is compiled"
      - name: Add the pip-only libraries, and keep the system's NumPy
        run: |
          apt-get install -y python3-venv
          python3 -m venv --system-site-packages /tmp/extras
          /tmp/extras/bin/pip install "numpy==$(python3 -c 'import numpy; print(numpy.__version__)')" \
            -r src/fused_angles_ros/requirements.txt -r src/fused_angles_ros/test/requirements.txt
      - name: Test
        run: |
          source install/setup.bash
          # The tests run under the Python that built the package, which is outside the venv.
          export PYTHONPATH="$PYTHONPATH:$(echo /tmp/extras/lib/python3*/site-packages)"
          colcon test --event-handlers console_direct+
          colcon test-result --verbose

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: pypa/cibuildwheel@v4.2.0
        env:
          CIBW_BUILD: cp310-* cp311-* cp312-* cp313-* cp314-* cp315-*
          CIBW_SKIP: "*musllinux*"
          CIBW_ARCHS: auto64
          CIBW_TEST_COMMAND: >-
            python -c "from fused_angles_ros.attitude.sample_path import IS_COMPILED; assert IS_COMPILED"
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl
