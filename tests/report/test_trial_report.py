import json

import pandas as pd
import pytest
from matplotlib.figure import Figure

import glucoeval as ge
from glucoeval.cli import main
from glucoeval.plots import TradeOffDisplay
from glucoeval.report import load_results, write_report
from glucoeval.simulation import DegradedForecaster

ODD = "<b>$x^$"


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


@pytest.fixture(scope="module")
def records():
    return ge.simulate_cohort(2, setting="home", days=1, random_state=0)


@pytest.fixture(scope="module")
def trial(records):
    flat = ge.PersistenceForecaster()
    models = {"flat": flat, ODD: DegradedForecaster(flat, bias=-20)}
    return ge.run_trial(models, n_subjects=3, days=0.3, cutoff=130, sweep=[100, 160], train=records)


def test_the_curves_are_the_means_at_each_cutoff(trial):
    display = TradeOffDisplay.from_trial(trial, x="time_suspended", ax=Figure().subplots())
    expected = [
        trial.sweep.xs(("flat", cutoff), level=("model", "cutoff"))["time_suspended"].mean()
        for cutoff in (100, 130, 160)
    ]
    assert display.lines_["flat"].get_xdata() == pytest.approx(expected)
    assert "Simulated" in display.ax_.get_title("left")
    with pytest.raises(ge.InputError, match="finger_sticks"):
        TradeOffDisplay(trial=trial, x="finger_sticks")


def test_every_file_of_the_report_says_that_it_is_simulated(trial, tmp_path):
    page = write_report(trial, tmp_path).read_text("utf-8")
    assert "no evidence of safety" in page
    assert ODD not in page
    assert "The change from the rule alone is" in page
    stored = load_results(tmp_path)
    assert (stored.kind, stored.simulated) == ("trial", True)
    assert "too few to judge lows by" in " ".join(stored.notes)
    assert stored.tables["outcomes"]["insulin"].tolist() == trial.outcomes["insulin"].tolist()
    tables = [pd.read_csv(path) for path in tmp_path.glob("*.csv")]
    assert len(tables) == 6
    assert all(table["simulated"].all() for table in tables)


def test_the_command_fits_on_a_file_and_resumes(records, tmp_path, capsys, no_pictures):
    records.to_csv(tmp_path / "cgm.csv", index=False)
    command = ["trial", tmp_path / "cgm.csv", "--model", "ridge", "--rule", "trend-bolus"]
    command += ["--patients", 1, "--days", 0.25, "-j", 1, "-o", tmp_path / "out"]
    assert run(*command) == 0
    assert "no evidence of safety" in " ".join(capsys.readouterr().out.split())
    assert run(*command, "--json") == 0
    printed = capsys.readouterr()
    assert "Reused 2" in printed.err
    assert json.loads(printed.out)["settings"]["trained_on"] == "the records given"
    assert run("trial", "--sweep", "low") == 2


def test_meter_judges_a_sensor_by_finger_sticks(tmp_path, capsys, no_pictures):
    times = pd.date_range("2024-03-15 08:00", periods=24, freq="5min")
    pd.DataFrame({"time": times, "glucose": range(110, 350, 10)}).to_csv(
        tmp_path / "Jane Roe.csv", index=False
    )
    late = pd.to_timedelta([1, 54, 600], unit="min")
    pd.DataFrame({"time": times[0] + late, "BG": [100, 200, 150]}).to_csv(
        tmp_path / "sticks.csv", index=False
    )
    command = ["meter", tmp_path / "sticks.csv", "-o", tmp_path / "out", "--json"]
    assert run(*command, "--sensor", tmp_path / "Jane Roe.csv") == 0
    text = capsys.readouterr().out
    stored = load_results(tmp_path / "out")
    assert stored.tables["headline"].loc[["n_pairs", "mard_percent"], "value"].tolist() == [2, 10]
    assert stored.title == "Sensor accuracy"
    assert "1 of 3 reference values are left out" in text
    assert "ISO" not in " ".join(stored.findings)
    assert "Jane" not in text
    assert run(*command, "--sensor", tmp_path / "sticks.csv") == 2
    assert run(*command, "--tolerance", "10min") == 2
