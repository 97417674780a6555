import re
from pathlib import Path

import pytest

import glucoeval as ge
from glucoeval.decisions import load_rule
from glucoeval.protocols import load_protocol

FILES = {
    load_rule: Path(__file__).with_name("decisions") / "night_guard_v1.toml",
    load_protocol: Path(__file__).with_name("protocols") / "sliding_scale_v1.toml",
}
HOSTILE = {
    "lists": ("a = " + "[" * 5000 + "]" * 5000, "nested"),
    "a few lists": ("name = " + "[" * 200 + "]" * 200, "nested"),
    "tables": ("a = " + "{a = " * 5000 + "1" + "}" * 5000, "nested"),
    "key": ("name" + ".a" * 400_000 + " = 1", "nested"),
    "quoted key": ("[name" + ' . "a"' * 5000 + "]", "nested"),
    "digits": ("format_version = " + "9" * 5000, "digits"),
    "hexadecimal": ("name = 0x" + "f" * 5000, "digits"),
}


@pytest.mark.parametrize("load", FILES)
@pytest.mark.parametrize("kind", HOSTILE)
def test_a_file_that_no_rule_is_like_is_refused(tmp_path, load, kind):
    (tmp_path / "a.toml").write_text(HOSTILE[kind][0])
    with pytest.raises(ge.InputError, match=HOSTILE[kind][1]):
        load(tmp_path / "a.toml")


@pytest.mark.parametrize("load", FILES)
def test_401_digits_in_place_of_any_number_are_refused(tmp_path, load):
    text = FILES[load].read_text()
    numbers = list(re.finditer(r"(?<== )\d+(\.\d+)?", text))
    assert len(numbers) > 5
    for number in numbers:
        for huge in ("9" * 401, "9" * 401 + ".0"):
            (tmp_path / "a.toml").write_text(text[: number.start()] + huge + text[number.end() :])
            with pytest.raises(ge.InputError):
                load(tmp_path / "a.toml")
