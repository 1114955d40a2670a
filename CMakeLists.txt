cmake_minimum_required(VERSION 3.16)
project(fused_angles_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} msg/Attitude.msg msg/BalanceState.msg msg/FusedAngles.msg
  DEPENDENCIES geometry_msgs std_msgs)

# rosidl already owns the Python package of this name, so ament_python_install_package would
# clash with it. Our modules go beside the generated ones, under rosidl's empty __init__.py.
set(python_destination "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
file(GLOB modules RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS "${PROJECT_NAME}/[a-z]*.py")
install(FILES ${modules} DESTINATION "${python_destination}")
file(GLOB subpackages CONFIGURE_DEPENDS "${PROJECT_NAME}/*/__init__.py")
foreach(marker ${subpackages})
  get_filename_component(folder "${marker}" DIRECTORY)
  install(DIRECTORY "${folder}" DESTINATION "${python_destination}" PATTERN "*.pyc" EXCLUDE)
endforeach()
install(DIRECTORY config DESTINATION "${python_destination}")  # For a program without ROS.
install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)

# If this cannot compile the sample path, it warns and leaves the folder empty, and the next build
# tries again.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
set(compiled "${CMAKE_CURRENT_BINARY_DIR}/sample_path")
file(GLOB_RECURSE sample_path CONFIGURE_DEPENDS "${PROJECT_NAME}/attitude/sample_path/*.py"
  "${PROJECT_NAME}/nodes/sample_path/*.py" tools/*.py)
set(compiler "${CMAKE_CURRENT_SOURCE_DIR}/tools/compile_sample_path.py")
set(module "${compiled}/${PROJECT_NAME}/_sample_path.${Python3_SOABI}.so")
add_custom_command(OUTPUT "${module}" COMMAND Python3::Interpreter "${compiler}" "${compiled}"
  DEPENDS ${sample_path} VERBATIM)
add_custom_target(sample_path ALL DEPENDS "${module}")
install(DIRECTORY "${compiled}/${PROJECT_NAME}/" DESTINATION "${python_destination}")

function(install_executable name module)
  configure_file(cmake/executable.py.in executables/${name} @ONLY)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()
install_executable(fused_angles_node nodes.fused_angles)
install_executable(balance_monitor nodes.balance_monitor)
install_executable(imu_replay nodes.imu_replay)
install_executable(fused-angles cli)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(tests test TIMEOUT 1800)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
