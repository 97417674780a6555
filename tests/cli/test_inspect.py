import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from glucoeval.cli import main

FILES = Path(__file__).parents[1] / "data" / "exports"


@pytest.fixture
def inspect(capsys):
    def inspect(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["inspect", *map(str, arguments)])
        return stop.value.code, "".join(capsys.readouterr())

    return inspect


def test_it_shows_the_layout_and_each_column(inspect):
    code, text = inspect(FILES / "published" / "hupa_ucm.csv")
    assert code == 0
    for line in ("HUPA-UCM, 13 rows", "basal_rate +insulin_rate +U/row", "steps +not read"):
        assert re.search(line, text)


def test_span_cadence_gaps_and_daily_amounts(inspect, tmp_path):
    times = pd.date_range("2024-03-14", "2024-03-16", freq="15min")
    frame = pd.DataFrame({"time": times, "bg": 100, "basal": 0.25, "CHO": 0})
    frame.loc[[10, 100], "CHO"] = 150
    frame.loc[50:56, "bg"] = None
    frame.to_csv(tmp_path / "p1.csv", index=False)
    _, text = inspect(tmp_path / "p1.csv", "--amount", "basal=U/row", "--json")
    assert json.loads(text)["subjects"] == [
        {
            "subject": "p1",
            "readings": 186,
            "mean_glucose": 100,
            "first": "2024-03-14T00:00:00",
            "last": "2024-03-16T00:00:00",
            "days": 2,
            "cadence_minutes": 15,
            "gaps": 1,
            "longest_gap_hours": 2,
            "carbs_per_day": 150,
            "insulin_per_day": 24,
        }
    ]


def test_it_names_nobody_and_speaks_in_flags(inspect, tmp_path):
    shutil.copy(FILES / "files" / "libreview_us.csv", tmp_path / "MaryQuux_glucose_3-20-2024.csv")
    (tmp_path / "Quux letter.pdf").touch()
    code, text = inspect(tmp_path)
    assert (code, "--scans" in text, "1 .pdf file" in " ".join(text.split())) == (0, True, True)
    assert not re.search("(?i)quux|sample|1970", text)
