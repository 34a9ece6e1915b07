"""Stand-ins for other stacks' message packages: the same names and fields, so the same bytes.

The fields are those of autoware_msgs 1.12, autoware_internal_msgs, astuff_sensor_msgs'
derived_object_msgs, ros-carla-msgs, vision_msgs 4 and ackermann_msgs.
"""

import ctypes
import fcntl
import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PACKAGES = {
    "autoware_planning_msgs": {
        "Trajectory": "std_msgs/Header header, TrajectoryPoint[] points",
        "TrajectoryPoint": """builtin_interfaces/Duration time_from_start, geometry_msgs/Pose pose,
            float32 longitudinal_velocity_mps, float32 lateral_velocity_mps,
            float32 acceleration_mps2, float32 heading_rate_rps, float32 front_wheel_angle_rad,
            float32 rear_wheel_angle_rad""",
        "LaneletRoute": """std_msgs/Header header, geometry_msgs/Pose start_pose,
            geometry_msgs/Pose goal_pose, LaneletSegment[] segments,
            unique_identifier_msgs/UUID uuid, bool allow_modification""",
        "LaneletSegment": "LaneletPrimitive preferred_primitive, LaneletPrimitive[] primitives",
        "LaneletPrimitive": "int64 id, string primitive_type",
        "Path": """std_msgs/Header header, PathPoint[] points, geometry_msgs/Point[] left_bound,
            geometry_msgs/Point[] right_bound""",
        "PathPoint": """geometry_msgs/Pose pose, float32 longitudinal_velocity_mps,
            float32 lateral_velocity_mps, float32 heading_rate_rps, bool is_final""",
    },
    "autoware_internal_planning_msgs": {
        "VelocityLimit": """builtin_interfaces/Time stamp, float32 max_velocity,
            bool use_constraints, VelocityLimitConstraints constraints, string sender""",
        "VelocityLimitConstraints": """float32 max_acceleration, float32 min_acceleration,
            float32 max_jerk, float32 min_jerk""",
    },
    "autoware_vehicle_msgs": {
        "TurnIndicatorsCommand": "builtin_interfaces/Time stamp, uint8 command"
    },
    "autoware_perception_msgs": {
        "PredictedObjects": "std_msgs/Header header, PredictedObject[] objects",
        "PredictedObject": """unique_identifier_msgs/UUID object_id, float32 existence_probability,
            ObjectClassification[] classification, PredictedObjectKinematics kinematics,
            Shape shape""",
        "PredictedObjectKinematics": """
            geometry_msgs/PoseWithCovariance initial_pose_with_covariance,
            geometry_msgs/TwistWithCovariance initial_twist_with_covariance,
            geometry_msgs/AccelWithCovariance initial_acceleration_with_covariance,
            PredictedPath[] predicted_paths""",
        "PredictedPath": """geometry_msgs/Pose[] path, builtin_interfaces/Duration time_step,
            float32 confidence""",
        "Shape": "uint8 type, geometry_msgs/Polygon footprint, geometry_msgs/Vector3 dimensions",
        "ObjectClassification": "uint8 label, float32 probability",
        "TrafficLightGroupArray": """builtin_interfaces/Time stamp,
            TrafficLightGroup[] traffic_light_groups""",
        "TrafficLightGroup": "int64 traffic_light_group_id, TrafficLightElement[] elements",
        "TrafficLightElement": "uint8 color, uint8 shape, uint8 status, float32 confidence",
    },
    "derived_object_msgs": {
        "ObjectArray": "std_msgs/Header header, Object[] objects",
        "Object": """std_msgs/Header header, uint32 id, uint8 detection_level,
            bool object_classified, geometry_msgs/Pose pose, geometry_msgs/Twist twist,
            geometry_msgs/Accel accel, geometry_msgs/Polygon polygon,
            shape_msgs/SolidPrimitive shape, uint8 classification, uint8 classification_certainty,
            uint32 classification_age""",
    },
    "carla_msgs": {
        "CarlaWorldInfo": "string map_name, string opendrive",
        "CarlaBoundingBox": "geometry_msgs/Vector3 center, geometry_msgs/Vector3 size",
        "CarlaTrafficLightInfo": """uint32 id, geometry_msgs/Pose transform,
            CarlaBoundingBox trigger_volume""",
        "CarlaTrafficLightInfoList": "CarlaTrafficLightInfo[] traffic_lights",
        "CarlaTrafficLightStatus": "uint32 id, uint8 state",
        "CarlaTrafficLightStatusList": "CarlaTrafficLightStatus[] traffic_lights",
    },
    "vision_msgs": {
        "Detection3DArray": "std_msgs/Header header, Detection3D[] detections",
        "Detection3D": """std_msgs/Header header, ObjectHypothesisWithPose[] results,
            BoundingBox3D bbox, string id""",
        "BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size",
        "ObjectHypothesisWithPose": """ObjectHypothesis hypothesis,
            geometry_msgs/PoseWithCovariance pose""",
        "ObjectHypothesis": "string class_id, float64 score",
    },
    "ackermann_msgs": {
        "AckermannDriveStamped": "std_msgs/Header header, AckermannDrive drive",
        "AckermannDrive": """float32 steering_angle, float32 steering_angle_velocity,
            float32 speed, float32 acceleration, float32 jerk""",
    },
}
NEEDS = "builtin_interfaces geometry_msgs shape_msgs std_msgs unique_identifier_msgs"

# Without the C++ generators, which rclpy does not need and which take most of the time.
CMAKE = """\
cmake_minimum_required(VERSION 3.20)
project({name})
foreach(package ament_cmake rosidl_default_generators {needs})
  find_package(${{package}} REQUIRED)
endforeach()
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target ${{targets}})  # the wheels name their builder's Python headers
  get_target_property(folders ${{target}} INTERFACE_INCLUDE_DIRECTORIES)
  list(FILTER folders EXCLUDE REGEX "^/opt/python/|NOTFOUND")
  set_target_properties(${{target}} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${{folders}}")
endforeach()
rosidl_generate_interfaces({name} {files} DEPENDENCIES {needs})
ament_package()
"""
MANIFEST = """\
<package format="3">
  <name>{name}</name><version>0.0.0</version><description>A stand-in for tests.</description>
  <maintainer email="nobody@example.com">nobody</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""


def install():
    """Build the packages unless that has been done, and make them importable."""
    cache = Path(__file__).parents[2] / "build/stand-in-messages"
    cache.mkdir(parents=True, exist_ok=True)
    recipe = Path(__file__).read_text() + sys.prefix + sys.version
    root = cache / hashlib.sha256(recipe.encode()).hexdigest()[:12]
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # parallel test workers share the cache
        if not (root / "done").exists():
            folders = [_write_package(root / name, one) for name, one in PACKAGES.items()]
            with ThreadPoolExecutor(2) as pool:  # CMake's own share of the work is on one core
                list(pool.map(lambda folder: _build(folder, root / "install"), folders))
            (root / "done").touch()
    sys.path.append(str(next(root.glob("install/**/*-packages"))))
    # It is too late to set LD_LIBRARY_PATH, but the loader finds by name what is loaded already.
    for library in root.glob("install/lib/*.so"):
        ctypes.CDLL(str(library))


def _write_package(folder, messages):
    (folder / "msg").mkdir(parents=True, exist_ok=True)
    for name, fields in messages.items():
        lines = [field.strip() + "\n" for field in fields.split(",")]
        (folder / f"msg/{name}.msg").write_text("".join(lines))
    files = " ".join(f"msg/{name}.msg" for name in messages)
    (folder / "CMakeLists.txt").write_text(CMAKE.format(name=folder.name, files=files, needs=NEEDS))
    (folder / "package.xml").write_text(MANIFEST.format(name=folder.name))
    return folder


def _build(folder, prefix):
    environment = dict(os.environ, PATH=f"{sys.prefix}/bin:{os.environ['PATH']}")
    for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        environment[name] = os.pathsep.join(filter(None, [sys.prefix, os.environ.get(name)]))
    options = [f"-DPython3_EXECUTABLE={sys.executable}", f"-DCMAKE_INSTALL_PREFIX={prefix}"]
    options += ["-DBUILD_TESTING=OFF", f"-DCMAKE_INSTALL_RPATH={prefix}/lib;{sys.prefix}/lib"]
    for command in (["-GNinja", "-Bbuild", *options], ["--build", "build", "--target", "install"]):
        subprocess.run(["cmake", *command], cwd=folder, env=environment, check=True)


if __name__ == "__main__":
    install()
