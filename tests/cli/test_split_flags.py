"""The flags that choose how a study is split."""

from pathlib import Path

import pytest

import glucoeval as ge

QUICK = ["--model", "ridge", "--metric", "rmse", "-j", "1", "--json"]


@pytest.fixture
def files(tmp_path):
    records = ge.simulate_cohort(4, days=2, random_state=0)
    is_test = records["subject"] < "simulated-03"
    records[is_test].to_csv(tmp_path / "test.csv", index=False)
    records[~is_test].to_csv(tmp_path / "Zelda.csv", index=False)


def test_the_last_part_with_a_model_of_each_subject(run, files):
    code, _, _ = run("study", "test.csv", "--last-part", "25%", "--per-subject", *QUICK)
    stored = ge.report.load_results("glucoeval-out")
    assert code == 0
    assert list(stored.settings["forecasters"]) == ["ridge", "ridge per subject"]
    assert "on the last 25 % of each subject's record" in " ".join(stored.findings)


def test_training_on_another_file_whose_name_is_not_stored(run, files):
    code, out, _ = run("study", "test.csv", "--train", "Zelda.csv", *QUICK)
    assert code == 0
    assert "Training and test used separate sets of records" in out
    assert "Zelda" not in out + Path("glucoeval-out/results.json").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--folds", "2", "--per-subject"], "Give one of --folds"),
        (["--last-part", "20"], "--last-part 20.0 must be a share"),
        (["--train", "test.csv"], "that are to be tested"),
    ],
)
def test_a_split_that_cannot_be_is_refused(run, files, flags, message):
    code, _, err = run("study", "test.csv", *flags, *QUICK)
    assert code != 0
    assert message in " ".join(err.split())
