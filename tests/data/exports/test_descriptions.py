"""A slip in the description of a layout is refused, since it would lose data unseen."""

from pathlib import Path

import pytest

from glucoeval.data._reading.layouts.catalog import known_layouts
from glucoeval.data._reading.layouts.description import parse_layout

GOOD = """
name = "x"
title = "X"
signatures = [["time", "dose"]]
rules = [{ take = "dose", into = "insulin", unit = "U/min", when = { kind = '<rapid>' } }]
[fields]
time = '^t$'
dose = '^d$'
kind = '^k$'
"""


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"insulin"', '"insuline"', "target 'insuline'"),
        ('take = "dose"', 'take = "does"', "field 'does'"),
        ("{ kind", "{ knid", "field 'knid'"),
        ("unit =", "units =", "key 'units'"),
        ('into = "insulin", ', "", "take with into"),
        ("U/min", "g/min", "not known for insulin"),
        ("<rapid>", "<quick>", "word list 'quick'"),
        ("^d$", "^(d$", "unterminated"),
        ("[fields]", "[fields]\nofset = 'o'", "Nothing uses the field 'ofset'"),
        ('title = "X"', 'title = "X"\ndayfirst = "no"', "not a bool"),
        ('title = "X"', "", "title"),
    ],
)
def test_slips(right, wrong, message):
    assert parse_layout(GOOD, "x.toml").rules[0].into == "insulin"
    with pytest.raises(ValueError, match=f"x.toml is faulty.*{message}"):
        parse_layout(GOOD.replace(right, wrong), "x.toml")


def test_the_manual_lists_every_layout():
    manual = (Path(__file__).parents[3] / "docs" / "input-files.md").read_text("utf-8")
    for layout in known_layouts().values():
        assert layout.title.split()[0] in manual
