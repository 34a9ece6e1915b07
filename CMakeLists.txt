# colcon builds from this file directly; pip reaches it through setup.py.
cmake_minimum_required(VERSION 3.20)
project(bphto_planner)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

include(resource/mend_wheels.cmake)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Obstacle.msg msg/ObstacleArray.msg msg/PredictedObstacle.msg msg/PredictedObstacleArray.msg
  msg/StopLine.msg msg/StopLineArray.msg msg/Trajectory.msg msg/TrajectoryPoint.msg
  msg/PredictedPath.msg msg/UncertainObstacle.msg msg/UncertainObstacleArray.msg
  msg/Explanation.msg msg/ExplainedCandidate.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# ament_python_install_package() would clash with the generated package of the same name.
# The exclusions are what an editable pip install leaves in the checkout.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE PATTERN msg EXCLUDE PATTERN _bundled EXCLUDE PATTERN *.so EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

set(EXECUTABLE_PYTHON ${Python3_EXECUTABLE} CACHE STRING "How the executables find Python")
function(install_executable name MODULE destination)
  configure_file(resource/executable.in executables/${name} @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/executables/${name} DESTINATION ${destination})
endfunction()
install_executable(planner_node ros.planner_node lib/${PROJECT_NAME})
install_executable(follower_node ros.follower_node lib/${PROJECT_NAME})
install_executable(sim_node commands.sim_node lib/${PROJECT_NAME})
install_executable(bphto cli bin)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
