import pickle
from pathlib import Path

import pytest

from glucoeval import InputError, load_protocol, metrics

STORED = Path(__file__).with_name("sliding_scale_v1.toml")
TEXT = STORED.read_text()
READINGS = [199, 200, 210, 220, 215, 90, 150]


def test_a_version_1_file_runs():
    steps = load_protocol(STORED).replay(READINGS)
    assert steps["rate"].tolist() == [0, 2, 2.3, 3.3, 2.5, 0, 2]
    assert steps["bolus"].max() == 20
    assert metrics.insulin_difference(READINGS, [100] * 7, protocol=str(STORED)) == 3.3


def test_a_protocol_pickles():
    protocol = pickle.loads(pickle.dumps(load_protocol(STORED)))
    assert protocol.replay([200])["rate"].tolist() == [2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_files_saved_on_windows(encoding, tmp_path):
    (tmp_path / "p.toml").write_text(TEXT, encoding=encoding, newline="\r\n")
    assert load_protocol(tmp_path / "p.toml").name == "ward"


def test_an_edited_file_is_read_anew(tmp_path):
    for rate in (2, 5):
        (tmp_path / "p.toml").write_text(TEXT.replace("rate = 2", f"rate = {rate}"))
        assert load_protocol(tmp_path / "p.toml").replay([200])["rate"].tolist() == [rate]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{ below = 100 }", "{ below = 95 }", "gap beside 'low' and 'falling'.*glucose 95"),
        ("{ below = 100 }", "{ below = 100, above = 20 }", "gap beside 'low'.*glucose 0"),
        ("{ below = 100 }", "{ at_most = 100 }", "'low'.*overlap.*glucose 100"),
        ("{ below = 0 }", "{ below = -5 }", "gap beside 'falling' and 'rising'.*change of -5"),
        ("{ below = 0 }", "{ at_most = 0 }", "'falling' and 'rising' overlap.*change of 0"),
        ("{ at_least = 0 }", "{ at_least = 0, at_most = 50 }", "gap beside 'rising'.*of 51"),
        ("{ at_least = 150 }\nrate", "{ at_least = 160 }\nrate", "gap beside 'start'.*150"),
        ("dextrose_g", "dextrose", "rule 'low': unknown key 'dextrose'. Did you mean 'dextrose_g'"),
        ("{ below = 0 }", "{ under = 0 }", "rule 'falling', change: unknown key 'under'"),
        ("rate_step", "rounding", "unknown key 'rounding'"),
        ("[0.3, 1]", "[0.3]", "rule 'rising': adjust has 1 cells for 2"),
        ('"-25%"', '"25%"', "rule 'falling': adjust holds '25%'"),
        ('adjust = "-25%"', "", "rule 'falling': give exactly one"),
        ("stop = true", "adjust = 0", "rule 'low': 'dextrose_g' needs stop"),
        ("dextrose_g = 5", "dextrose_g = -5", "rule 'low': dextrose_g = -5 must be"),
        ("dextrose_g = 5", "dextrose_g = nan", "rule 'low': dextrose_g = nan must be"),
        ("150 } }", "150 }, share = 75 }", "rule 'low', restart: share = 75"),
        ('"rising"', '"falling"', "'falling' is taken"),
        ("{ at_most = 2 }, {}", "{ at_most = 2 }", "rate_columns must"),
        ("format_version = 1", "format_version = 2\nnew_key = 1", "Upgrade glucoeval"),
        ("format_version = 1", "", "'format_version' is missing"),
        ("[[start]]", "[[start]", "not valid TOML"),
    ],
)
def test_a_faulty_file_is_refused_by_rule(old, new, message, tmp_path):
    assert old in TEXT
    (tmp_path / "p.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_protocol(tmp_path / "p.toml")


def test_whole_number_bands_leave_a_gap_when_change_is_per_hour(tmp_path):
    text = TEXT.replace("{ below = 0 }", "{ at_most = -1 }")
    (tmp_path / "p.toml").write_text(text)
    assert not load_protocol(tmp_path / "p.toml").uses_time
    (tmp_path / "p.toml").write_text(text.replace("per_reading", "per_hour"))
    with pytest.raises(InputError, match=r"gap beside 'falling' and 'rising'.*-0\.5"):
        load_protocol(tmp_path / "p.toml")


def test_an_unknown_name_suggests_one():
    with pytest.raises(InputError, match="Did you mean 'yale-2004'"):
        load_protocol("yale2004")
