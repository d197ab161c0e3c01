import yaml

from ss_core.config import Athlete
from ss_viz.rviz import DEFAULT_CONFIG, write_config


def test_the_shipped_config_is_the_one_for_the_default_athlete(tmp_path):
    write_config([Athlete()], tmp_path / "made.rviz")
    assert (tmp_path / "made.rviz").read_text() == DEFAULT_CONFIG.read_text()


def test_each_athlete_gets_a_display_under_the_name_as_typed(tmp_path):
    write_config([Athlete("Zoë: #9"), Athlete("7", index=1)], tmp_path / "made.rviz")
    manager = yaml.safe_load((tmp_path / "made.rviz").read_text(encoding="utf-8"))["Visualization Manager"]
    shown = {display["Name"]: display["Topic"]["Value"] for display in manager["Displays"] if "Topic" in display}
    assert shown == {"Zoë: #9": "/Zoe_9/skeleton", "7": "/athlete_7/skeleton"}
    assert manager["Global Options"]["Fixed Frame"] == "world"
