cmake_minimum_required(VERSION 3.16)
project(mycobot_cgs_planner)

# Stop early on a Python that is too old, with a message that says so.
execute_process(COMMAND python3 -c "import sys; print('%d.%d' % sys.version_info[:2], end='')"
  OUTPUT_VARIABLE python_version)
if(python_version AND python_version VERSION_LESS 3.10)
  message(FATAL_ERROR "${PROJECT_NAME} needs Python 3.10 or later, as ROS 2 has from Humble on. "
    "python3 is ${python_version}.")
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

# The packages whose types our messages, service and actions use.
set(message_packages action_msgs builtin_interfaces geometry_msgs std_msgs trajectory_msgs)
foreach(package IN LISTS message_packages)
  find_package(${package} REQUIRED)
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME}
  action/ExecuteJob.action
  action/ExecuteTrajectory.action
  action/PlanJob.action
  action/PlanPath.action
  msg/JobStep.msg
  msg/Obstacle.msg
  msg/PathFailure.msg
  msg/ToolCommand.msg
  srv/SetObstacles.srv
  DEPENDENCIES ${message_packages}
)

# CMake refuses to export numpy's include folder when the virtual environment is in the checkout.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${bindings})
  set_property(TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
endif()

# Install a script that calls main() of one of the package's modules, for `ros2 run` and `ros2 launch`.
function(install_entry_point name module)
  configure_file(scripts/entry_point.py.in entry_points/${name} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name} DESTINATION lib/${PROJECT_NAME})
endfunction()

install_entry_point(cgs_planner ros.planner.node)
install_entry_point(mycobot_driver ros.driver.node)
install_entry_point(send_job cli.send_job)
install_entry_point(mycobot-cgs cli.main)
# The command line also goes on the PATH.
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/entry_points/mycobot-cgs DESTINATION bin)

install(DIRECTORY config examples launch resource DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # The same options as `make test`, on the Python that the entry points run on.
  ament_add_pytest_test(pytest test
    PYTHON_EXECUTABLE python3
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    TIMEOUT 3600
    ENV
      OPENBLAS_NUM_THREADS=1
      PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
      "PYTEST_ADDOPTS=-p xdist -n 3 --dist loadfile"
      ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
    # Ubuntu 22.04's pytest is older than the pythonpath setting.
    APPEND_ENV PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/test
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# rosidl has claimed the Python package's name, so ament_python_install_package would clash with it.
# The sources go into the same folder, over rosidl's empty __init__.py. This has to come last,
# because Rolling installs that file in ament_package().
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
