"""A user's own rule file: the stored format, and what is refused."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from glucoeval import InputError
from glucoeval.decisions import get_rule_names, load_rule

FILE = Path(__file__).with_name("night_guard_v1.toml")
TEXT = FILE.read_text("utf-8")


def test_format_1_runs_as_written():
    steps = [
        (150, 60, "off", "conditions"),
        (140, 140, "off", "still held"),
        (151, 90, "on", "ended by a rise"),
        (100, 74, "call", "waiting"),
        (190, 100, "off", "conditions"),
        (100, 100, "off", "still held"),
        (100, 100, "on", "time limit"),
        (200, 220, "more", "conditions"),
        (300, 400, "more", "conditions"),
    ]
    glucose, forecast, actions, reasons = map(list, zip(*steps, strict=True))
    table = load_rule(FILE).replay(glucose, forecast, times=15 * np.arange(len(steps)))
    assert (table["action"].tolist(), table["reason"].tolist()) == (actions, reasons)
    assert table["dose"].tolist() == [0] * 7 + [0.5 * (10 / 20 + 100 / 40 - 0.5 + 0.5), 3]


def test_a_loaded_rule_needs_its_file_no_more(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(TEXT, "utf-16")
    rule = pickle.loads(pickle.dumps(load_rule(path, cutoff=90)))
    path.write_text(TEXT.replace("value = 75", "value = 70"), "utf-8")
    assert load_rule(path).cutoff == 70
    changed = load_rule(rule, ceiling=np.int64(250))
    assert (changed.cutoff, changed.settings["floor"], changed.settings["ceiling"]) == (90, 75, 250)


@pytest.mark.parametrize("name", get_rule_names())
def test_built_in_rules_own_up_to_their_sources(name):
    rule = load_rule(name)
    assert rule.name == name
    assert rule.source
    assert rule.caveats
    assert "after" in rule.title or "no device" in rule.source


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2\nnew = 1", "reads only 1"),
        ("format_version = 1", "", "'format_version' is missing"),
        ("horizon_minutes = 45", "", "'horizon_minutes' is missing"),
        ("horizon_minutes = 45", "horizon_minutes = 0", "above 0"),
        ('name = "on"', "name = on", "not valid TOML"),
        ("wait_minutes", "wait_minute", "action 'off'.*Did you mean 'wait_minutes'"),
        ('"alarm"', '"beep"', "effect = 'beep'"),
        ('"floor + 25"', '"floor * 2"', "a setting plus or minus"),
        ('"floor + 25"', '"flor"', "The settings are: floor, ceiling, target"),
        ("below = 200", "below = 11.1", "not in mg/dL"),
        ("below = 200", "below = 200, above = 210", "band is empty"),
        ("below = 200", "below = nan", "must be a number"),
        ("{ below = 200 }", "{}", "give one of"),
        ('name = "on"', 'name = "off"', "name of its own"),
        ('name = "on"', 'name = "on"\nwhen = [{ trend = { above = 9 } }]', "exactly one"),
        ('name = "on"', 'name = "on"\nwait_minutes = 5', "neither hold nor wait"),
        ('reading = { at_most = "floor - 15" }', "forecast = { below = 60 }", "never apply"),
        ('[{ reading = { at_most = "floor - 15" } }]', "[]", "is empty"),
        ('[{ reading = { at_most = "floor - 15" } }]', "[{}]", "give a limit"),
        ('otherwise = "call"', 'otherwise = "off"', "must not itself"),
        ('otherwise = "call"', 'otherwise = "cal"', "otherwise = 'cal'"),
        ("shortest_minutes = 30", "shortest_minutes = 90", "above longest"),
        ("in_any_minutes = 120", "in_any_minutes = 60", "smaller longest"),
        ("add = [1, 0.5]", "add = [1]", "one number more"),
        ("add = [1, 0.5]", 'add = [1, "x"]', "must be a number"),
        ("dose = true\nadd = [1, 0.5]", "", r"no action uses \[dose\]"),
        ("share = 0.5", "share = 50", "as 0.6"),
        ("correction_factor = 40", "correction_factor = 0", "above 0"),
        ("ceiling = 200", "cutoff = 200", "cannot name a setting"),
        ("value = 75", "value = 55", "outside 60 to 100"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    assert old in TEXT
    (tmp_path / "own.toml").write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"own.toml.*{message}"):
        load_rule(tmp_path / "own.toml")


def test_a_protocol_is_not_taken_for_a_rule():
    with pytest.raises(InputError, match="infusion protocol"):
        load_rule(FILE.parents[1] / "protocols" / "sliding_scale_v1.toml")


def test_the_documented_rule_runs_as_described(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "decisions.md").read_text("utf-8")
    (tmp_path / "own.toml").write_text(page.split("```toml\n")[1].split("```")[0])
    forecast = [74, 110, 100, 101, 70, 70, 70]
    table = load_rule(tmp_path / "own.toml").replay([100] * 7, forecast, times=5 * np.arange(7))
    assert table["action"].tolist() == ["off"] * 3 + ["on"] * 3 + ["off"]
