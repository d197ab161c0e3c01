"""The promises that the architecture makes."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WITHOUT_ROS = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "ss_msgs", "tf2_msgs", "std_msgs", "sensor_msgs", "builtin_interfaces"]))
from ss_bringup.cli import main
main()
"""


@pytest.mark.parametrize("package", ["driver", "fusion", "calib", "har", "load", "gait", "viz", "core"])
def test_a_package_imports_no_other_but_the_core(package):
    for file in (ROOT / f"src/ss_{package}").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            names = (
                [alias.name for alias in node.names] if isinstance(node, ast.Import) else [getattr(node, "module", "")]
            )
            ours = {name.partition(".")[0] for name in names if name and name.startswith("ss_")}
            assert ours <= {"ss_core", "ss_msgs", f"ss_{package}"}, file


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
