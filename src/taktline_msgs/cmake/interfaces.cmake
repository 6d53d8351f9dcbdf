# Builds an interface package, on a system ROS or against the ROS wheels of a virtual environment.

find_package(Python3 REQUIRED COMPONENTS Interpreter)
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import sys; print(sys.prefix, end='')"
  OUTPUT_VARIABLE python_prefix)

if(EXISTS "${python_prefix}/share/ament_cmake")
  set(ROS_FROM_WHEELS TRUE)
  list(PREPEND CMAKE_PREFIX_PATH "${python_prefix}")
  set(ENV{AMENT_PREFIX_PATH} "${python_prefix}")
  set(BUILD_TESTING OFF CACHE BOOL "")
  # Parsing the headers once for each library, not once for each type, is most of the saving.
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
  cmake_language(DEFER CALL drop_missing_include_folders)
endif()

# The wheels' targets name include folders of the machine that built them.
function(drop_missing_include_folders)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders)
      list(FILTER folders EXCLUDE REGEX "^/opt/python/")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()
endfunction()

# Generates all of msg/, srv/ and action/, with the dependencies that package.xml names.
macro(build_interface_package)
  find_package(ament_cmake REQUIRED)
  find_package(rosidl_default_generators REQUIRED)
  ament_package_xml()
  foreach(dependency IN LISTS ${PROJECT_NAME}_BUILD_DEPENDS)
    find_package(${dependency} REQUIRED)
  endforeach()
  if(ROS_FROM_WHEELS)
    # The wheels have no C++ client library to use these.
    list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces
      EXCLUDE REGEX "^rosidl_[a-z_]*_cpp:")
  endif()
  file(GLOB definitions RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv action/*.action)
  rosidl_generate_interfaces(${PROJECT_NAME} ${definitions}
    DEPENDENCIES ${${PROJECT_NAME}_BUILD_DEPENDS})
  # Type descriptions share the names of their static variables, so each is compiled alone.
  get_target_property(descriptions ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER descriptions INCLUDE REGEX "__description[.]c$")
  set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  ament_export_dependencies(rosidl_default_runtime)
  ament_package()
endmacro()
