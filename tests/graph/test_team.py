import pytest
import yaml

from support.graph import shorts, summary

pytest.importorskip("rclpy", reason="the live graph needs ROS 2")


def test_one_athletes_bad_data_leaves_the_others_results_unchanged(tmp_path):
    shorts("simulate", "--out", tmp_path / "good.csv", "--duration", 15, "--rate", 100)
    header, *rows = (tmp_path / "good.csv").read_text().splitlines()
    rows[700:900] = [row.partition(",")[0] + ",nan" * header.count(",") for row in rows[700:900]]
    (tmp_path / "bad.csv").write_text("\n".join([header, *rows]))
    team = [{"name": name, "source": {"path": f"{name}.csv"}} for name in ("bad", "good")]
    (tmp_path / "team.yaml").write_text(yaml.safe_dump({"athletes": team, "graph": {"speed": 20}}))

    shorts("live", "--config", tmp_path / "team.yaml", "--no-dashboard", "--out", tmp_path / "team")
    shorts("analyze", tmp_path / "team/bag", "--athlete", "good", "--causal", "--out", tmp_path / "alone")
    for name in ("joint_angles.csv", "activities.csv", "load.csv"):
        assert (tmp_path / "team/good" / name).read_text() == (tmp_path / "alone" / name).read_text()
    assert summary(tmp_path / "team/good")["warnings"] == summary(tmp_path / "alone")["warnings"]
    assert len(summary(tmp_path / "team/bad")["warnings"]) > len(summary(tmp_path / "alone")["warnings"])
