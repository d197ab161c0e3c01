import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ss_core.config import load_config, ros_name
from ss_core.errors import InputError

TEAM = """
fusion: {filter: madgwick, use_mag: false}
athletes:
  - name: Zoë
  - name: 9
    fusion: {filter: vqf}
"""


def written(tmp_path, text, encoding="utf-8"):
    (tmp_path / "team.yaml").write_text(text, encoding)
    return tmp_path / "team.yaml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_athlete_overrides_the_team_and_options_override_both(tmp_path, encoding):
    zoe, nine = load_config(written(tmp_path, TEAM, encoding), {"fusion": {"use_mag": True}}).athletes
    assert (zoe.name, zoe.namespace, zoe.sections["fusion"]) == ("Zoë", "Zoe", {"filter": "madgwick", "use_mag": True})
    assert (nine.namespace, nine.sections["fusion"]) == ("athlete_9", {"filter": "vqf", "use_mag": True})


def test_one_athlete_is_picked_by_name(tmp_path):
    assert [athlete.name for athlete in load_config(written(tmp_path, TEAM), {"athlete": "9"}).athletes] == ["9"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("fuson: {}", "fuson: unknown key. Did you mean 'fusion'"),
        ("height_m: 180", "height_m: '180' is not valid"),
        ("height_m: 1.8\nheight_m: 1.7", "line 2.*given twice"),
        ("format_version: 2", "version 2 is unknown"),
        ("athletes: [{name: a b}, {name: a-b}]", "would share the namespace"),
        ("a: [" * 50, "nests deeper"),
        ("a: &a [*a]", "holds more than"),
        ("- a", "holds no keys"),
    ],
)
def test_a_bad_config_names_file_place_and_cause(tmp_path, text, said):
    with pytest.raises(InputError, match=f"team.yaml.*{said}"):
        load_config(written(tmp_path, text))


@settings(derandomize=True, deadline=None)
@given(st.text(min_size=1))
def test_any_name_gives_a_valid_namespace(name):
    assert re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", ros_name(name, "athlete"))


def test_names_in_other_scripts_stay_apart():
    assert ros_name("孫 7", "athlete") != ros_name("李 7", "athlete")
