cmake_minimum_required(VERSION 3.20)
project(taktline_msgs)

include(cmake/interfaces.cmake)
build_interface_package()
