"""The promises that the architecture makes."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WITHOUT_ROS = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "ss_msgs", "tf2_msgs", "std_msgs", "sensor_msgs", "builtin_interfaces"]))
from ss_bringup.cli import main
main()
"""


PACKAGES = ["core", "driver", "fusion", "calib", "har", "load", "gait", "odometry", "viz", "bringup"]


def imports(package):
    """Pairs of modules, each as the parts of its name: who imports, and which of ours."""
    source = ROOT / f"src/ss_{package}"
    for file in (source / source.name).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (start + alias.name for alias in node.names):
                    if name.startswith("ss_"):
                        yield file.relative_to(source).with_suffix("").parts, tuple(name.split("."))


@pytest.mark.parametrize("package", PACKAGES[:-1])
def test_a_package_imports_no_other_but_the_core(package):
    assert {used[0] for _, used in imports(package)} <= {"ss_core", "ss_msgs", f"ss_{package}"}


@pytest.mark.parametrize("package", PACKAGES)
def test_no_circle_joins_the_folders_of_a_package(package):
    uses = defaultdict(set)
    for user, used in imports(package):
        if used[0] == user[0] and used[1] != user[1]:
            uses[user[1]].add(used[1])
    assert len(list(TopologicalSorter(uses).static_order())) > 3


def test_bringup_knows_no_stage_s_insides():
    stages = {f"ss_{name}" for name in ("fusion", "calib", "har", "load", "gait", "odometry")}
    # These commands are a stage's own tools.
    tools = {"train", "evaluate", "norms"}
    reached = {(user, used) for user, used in imports("bringup") if used[0] in stages and user[-1] not in tools}
    assert {(user, used) for user, used in reached if used[1] not in ("stage", "settings", "results")} == set()


@pytest.mark.thorough
def test_without_ros_analyze_works_and_the_live_commands_say_what_is_missing(tmp_path):
    def shorts(*arguments):
        return subprocess.run(
            [sys.executable, "-c", WITHOUT_ROS, *arguments], cwd=tmp_path, capture_output=True, text=True
        )

    shorts("simulate", "--out", "a.csv", "--duration", "5", "--rate", "100")
    assert "report.html" in shorts("analyze", "a.csv", "--out", "a").stdout
    refused = shorts("play", "a.csv", "--out", "b")
    assert refused.returncode == 2
    assert "lacks rclpy" in refused.stderr


def test_help_loads_no_heavy_library():
    loaded = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ss_bringup.cli", "--help"], capture_output=True, text=True
    )
    assert "analyze" in loaded.stdout
    assert not re.search(r"\| +(numpy|pydantic|polars|rclpy)$", loaded.stderr, re.MULTILINE)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_the_links_in_the_docs_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], anchor
