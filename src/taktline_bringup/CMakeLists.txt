# What colcon builds of the Python distribution at the root: its packages, data and launch files.
cmake_minimum_required(VERSION 3.20)
project(taktline_bringup NONE)

find_package(ament_cmake REQUIRED)
ament_get_python_install_dir(site_packages)
get_filename_component(root "${PROJECT_SOURCE_DIR}/../.." ABSOLUTE)

ament_python_install_package(taktline PACKAGE_DIR "${root}/src/taktline")
ament_python_install_package(taktline_ros PACKAGE_DIR "${root}/src/taktline_ros")
install(DIRECTORY "${root}/config" "${root}/maps" "${root}/launch"
  DESTINATION "${site_packages}/taktline/data")
install(DIRECTORY "${root}/launch" DESTINATION share/${PROJECT_NAME})

ament_package()
