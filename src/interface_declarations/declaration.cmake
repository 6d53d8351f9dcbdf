include("${CMAKE_CURRENT_LIST_DIR}/../taktline_msgs/cmake/interfaces.cmake")

if(NOT ROS_FROM_WHEELS)
  message(FATAL_ERROR
    "This folder declares only a few types of ${PROJECT_NAME}, for the ROS wheels from PyPI. "
    "On a system ROS, install the real package: rosdep install --from-paths . --ignore-src")
endif()
build_interface_package()
