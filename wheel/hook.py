"""Hatchling hook: generate the ROS interfaces with colcon and put them into the wheel."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# tf2_msgs has no wheel. wheel/COLCON_IGNORE hides our declaration of it from a stock workspace, which has the real one.
INTERFACES = {"ss_msgs": "src/ss_msgs", "tf2_msgs": "wheel/tf2_msgs"}


def ros_prefix() -> Path | None:
    """Where the ROS wheels lie. Under pip, `sys.prefix` is the target environment, not the one that builds."""
    spec = importlib.util.find_spec("ament_package")
    return Path(spec.origin).parents[4] if spec and spec.origin else None


def repoint_includes(prefix: Path) -> None:
    """The wheels' CMake exports name Python's and NumPy's headers on the machine that built them."""
    import numpy

    for export in prefix.glob("share/*/cmake/*_generator_pyExport.cmake"):
        text = export.read_text()
        mended = re.sub(r'/[^;"]*/numpy/_?core/include', numpy.get_include(), text)
        mended = re.sub(r'/[^;"]*/include/python3[^;"]*', sysconfig.get_path("include"), mended)
        if mended != text:
            export.unlink()  # installers hard-link from their cache: replace the file, never write into it
            export.write_text(mended)


def build_interfaces(root: Path, prefix: Path, work: Path) -> Path:
    """Run colcon on the interface packages and return its install folder."""
    repoint_includes(prefix)
    for name, folder in INTERFACES.items():
        shutil.copytree(root / folder, work / "src" / name, dirs_exist_ok=True)
    environment = os.environ | {
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "PATH": os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", "")]),
    }
    colcon = [sys.executable, "-m", "colcon", "build", "--merge-install", "--cmake-args"]
    options = [
        f"-DPython3_EXECUTABLE={sys.executable}",
        "-DBUILD_TESTING=OFF",
        "-DCMAKE_C_FLAGS=-O1",
        "-DCMAKE_SHARED_LINKER_FLAGS=-s",
        "-DCMAKE_MODULE_LINKER_FLAGS=-s",
        "--no-warn-unused-cli",
    ]
    subprocess.run(colcon + options, cwd=work, env=environment, check=True)
    return work / "install"


class InterfacesHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.work = tempfile.TemporaryDirectory()
        prefix = ros_prefix()
        if prefix is None or os.environ.get("SHORTS_NO_ROS"):
            return  # a pure wheel: everything but the live graph works
        if not shutil.which(os.environ.get("CXX", "c++")):
            raise RuntimeError(
                "Generating the ROS messages needs a C++ compiler (Debian, Ubuntu: apt install g++ make python3-dev). "
                "Set SHORTS_NO_ROS=1 to install without the live graph."
            )
        install = build_interfaces(Path(self.root), prefix, Path(self.work.name))
        files = build_data["force_include_editable" if version == "editable" else "force_include"]
        for name in INTERFACES:
            files[str(next(install.glob(f"**/*-packages/{name}")))] = name
            for definitions in (install / "share" / name / kind for kind in ("msg", "srv")):
                if definitions.is_dir():
                    build_data["shared_data"][str(definitions)] = f"share/{name}/{definitions.name}"
        for library in install.glob("lib/*.so"):
            build_data["shared_data"][str(library)] = f"lib/{library.name}"
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.work.cleanup()
