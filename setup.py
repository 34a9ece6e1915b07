"""The pip route: run CMakeLists.txt for the ROS messages and put what it makes in the wheel.

colcon ignores this file. Where pyproject.toml installs no ROS wheels, the result is the offline
planner, in pure Python.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "bphto_planner"
AMENT = importlib.util.find_spec("ament_package")


def data_files(files, root, destination=""):
    """Entries that install `files` below `destination` as they lie below `root`."""
    return [
        (Path(destination, file.parent.relative_to(root)).as_posix(), [file.as_posix()])
        for file in files
        if file.is_file()
    ]


class BuildMessages(build_ext):
    def run(self):
        if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
            sys.exit("The ROS messages need a C++ compiler: sudo apt install g++ python3-dev")
        stage = self.run_cmake(Path(), "cmake")
        generated = next(stage.glob(f"**/*-packages/{PACKAGE}"))
        package = Path(PACKAGE) if self.editable_mode else Path(self.build_lib, PACKAGE)
        shutil.copytree(generated / "msg", package / "msg", dirs_exist_ok=True)
        for library in generated.glob("*.so"):
            shutil.copy(library, package)
        built = [
            *stage.glob("lib/*.so"),
            *stage.glob(f"lib/{PACKAGE}/*"),
            *stage.glob("share/**/*"),
        ]
        self.distribution.data_files = data_files(built, stage)
        self.bundle_tf2_msgs(package / "_bundled")

    def bundle_tf2_msgs(self, folder):
        """Off Python's path, so that it never hides the real package."""
        stage = self.run_cmake(
            Path("resource/tf2_msgs"), "tf2_msgs", "-DCMAKE_INSTALL_RPATH=$ORIGIN"
        )
        generated = next(stage.glob("**/*-packages/tf2_msgs"))
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(
            generated, folder / "tf2_msgs", ignore=shutil.ignore_patterns("*.c", "*.pyc")
        )
        for library in stage.glob("lib/*.so"):
            shutil.copy(library, folder)

    def run_cmake(self, source, name, *more_options):
        """Build against the ROS wheels alone, and return the folder installed into."""
        ros = str(Path(AMENT.origin).parents[4])
        environment = dict(os.environ, AMENT_PREFIX_PATH=ros, CMAKE_PREFIX_PATH=ros)
        build = Path(self.build_temp, name).resolve()
        shutil.rmtree(build, ignore_errors=True)  # its cache names an earlier build environment
        options = [
            "-GNinja",
            "-DBUILD_TESTING=OFF",
            "-DCMAKE_BUILD_TYPE=Release",
            f"-DCMAKE_INSTALL_PREFIX={build / 'stage'}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            '-DEXECUTABLE_PYTHON=$(dirname "$(readlink -f "$0")")/../../bin/python3',
            *more_options,
        ]
        configure = [f"-S{source}", f"-B{build}", *options]
        for arguments in configure, ["--build", build, "--target", "install"]:
            subprocess.run(["cmake", *arguments], env=environment, check=True)
        return build / "stage"

    def get_outputs(self):
        return []

    def get_output_mapping(self):
        return {}


class DistributionWithData(Distribution):
    def has_data(self):
        """Make `pip install -e` install the data files too."""
        return True


shipped = [Path("package.xml"), *Path("config").glob("*"), *Path("msg").glob("*")]
marker = "share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]
setup(
    version=ElementTree.parse("package.xml").findtext("version"),
    distclass=DistributionWithData,
    data_files=[*data_files(shipped, Path(), f"share/{PACKAGE}"), marker],
    ext_modules=[Extension(f"{PACKAGE}.msg", [])] if AMENT else [],
    cmdclass={"build_ext": BuildMessages} if AMENT else {},
)
