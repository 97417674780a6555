import json

import pytest

from glucoeval.cli import main


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code, *capsys.readouterr()


def test_inspect_and_audit_take_a_data_set(data_dir, capsys):
    code, out, _ = run(capsys, "inspect", "--dataset", "big-ideas")
    assert code == 0
    assert "16 subjects, 36,898 readings" in out
    code, out, _ = run(capsys, "audit", "--dataset", "big-ideas", "--json")
    assert (code, json.loads(out)["read_as"]) == (0, "records")


def test_a_study_of_a_data_set_cites_it(data_dir, capsys, tmp_path, no_pictures):
    flags = ["--model", "persistence", "--metric", "rmse", "--last-part", "0.05", "-j", 1]
    code, out, _ = run(capsys, "study", "--dataset", "big-ideas", *flags, "-o", tmp_path, "--json")
    assert code == 0
    assert any("Cite Cho et al." in note for note in json.loads(out)["notes"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["inspect"], "files or --dataset"),
        (["audit", "a.csv", "--dataset", "hall"], "files or --dataset"),
        (["trial", "--dataset", "hall,azt1d"], "one --dataset"),
        (["study", "--demo", "--dataset", "hall"], "only one"),
        (["study", "--dataset", "hal"], "Did you mean 'hall'"),
        (["benchmark", "a.csv"], "give --forecasts"),
        (["benchmark", "--export", "a", "--model", "ridge"], "only writes"),
    ],
)
def test_mistakes(capsys, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    code, _, err = run(capsys, *arguments)
    assert code == 2
    assert message in err
