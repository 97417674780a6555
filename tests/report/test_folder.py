"""No report replaces or removes a file that is not an earlier report's own."""

import hashlib
import json
import os
import shutil

import pytest

import glucoeval as ge
from glucoeval.report import write_report
from glucoeval.report._folder import MANIFEST, _check_folder, _put_files


def names(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")} - {MANIFEST}


@pytest.fixture
def small(cohort, no_pictures):
    return ge.assess_meter(cohort[0].to_numpy(), cohort[1])


def test_only_unchanged_files_of_ours_are_replaced_or_removed(tmp_path):
    _put_files(tmp_path, {"a.csv": "1", "b.csv": "1", "c.csv": "1", "figures/d.pdf": b"1"})
    (tmp_path / "b.csv").write_text("2")
    (tmp_path / "mine.csv").write_text("2")
    _put_files(tmp_path, {"a.csv": "3"})
    assert names(tmp_path) == {"a.csv", "b.csv", "mine.csv"}
    with pytest.raises(ge.InputError, match=r"b\.csv, mine\.csv.*overwrite=True"):
        _put_files(tmp_path, dict.fromkeys(names(tmp_path), "4"))
    assert [(tmp_path / name).read_text() for name in sorted(names(tmp_path))] == ["3", "2", "2"]
    _put_files(tmp_path, {"b.csv": "4"}, overwrite=True)
    assert names(tmp_path) == {"b.csv", "mine.csv"}


def test_an_input_is_never_replaced_under_any_name(tmp_path):
    _put_files(tmp_path, {"a.csv": "1"})
    (tmp_path / "link.csv").symlink_to("a.csv")
    with pytest.raises(ge.InputError, match="an input"):
        _put_files(tmp_path, {"a.csv": "2"}, [tmp_path / "link.csv"], overwrite=True)
    _put_files(tmp_path, {"b.csv": "2"}, [tmp_path / "link.csv"])
    assert (tmp_path / "a.csv").read_text() == "1"
    _put_files(tmp_path, {"a.csv": "3"})  # It is still ours.


def test_a_manifest_of_version_1_opens_and_reaches_nothing_outside(tmp_path):
    out, digest = tmp_path / "out", hashlib.sha256(b"1").hexdigest()
    out.mkdir()
    for path in (out / "a.csv", tmp_path / "b.csv"):
        path.write_text("1")
    listed = dict.fromkeys(["a.csv", "../b.csv", str(tmp_path / "b.csv")], digest)
    manifest = {"format": "glucoeval-manifest", "format_version": 1, "sha256": listed}
    (out / MANIFEST).write_text(json.dumps(manifest))
    _put_files(out, {"c.csv": "2"})
    assert names(tmp_path) == {"b.csv", "out/c.csv", f"out/{MANIFEST}"}


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": "glucoeval-manifest", "format_version": 2}']
)
def test_a_damaged_or_later_manifest_claims_nothing(tmp_path, text):
    _put_files(tmp_path, {"a.csv": "1"})
    (tmp_path / MANIFEST).write_text(text)
    with pytest.raises(ge.InputError, match=r"a\.csv"):
        _put_files(tmp_path, {"a.csv": "2"})


def test_a_folder_of_an_earlier_release_is_ours_but_for_what_was_changed(tmp_path, folder):
    out = shutil.copytree(folder, tmp_path / "out")
    (out / MANIFEST).unlink()
    _check_folder(out, "study", [], overwrite=False)
    written = (out / "results.json").stat().st_mtime
    for name, time in {"metrics.csv": written, "tables.tex": written + 60}.items():
        (out / name).write_text((out / name).read_text().replace("1", "2", 1))
        os.utime(out / name, (time, time))
    with pytest.raises(ge.InputError, match=r": metrics\.csv, tables\.tex\."):
        _check_folder(out, "study", [], overwrite=False)
    _put_files(out, {"results.json": "2"})
    assert names(out) == {"metrics.csv", "tables.tex", "results.json"}


def test_write_report_needs_overwrite_for_a_users_file(tmp_path, small):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(ge.InputError, match=r"report\.html"):
        write_report(small, tmp_path)
    assert write_report(small, tmp_path, overwrite=True).read_bytes() != b"mine"


def test_every_file_of_a_report_is_known_before_the_work(tmp_path, folder, small):
    for command, report in {"study": folder, "meter": write_report(small, tmp_path).parent}.items():
        users = tmp_path / command
        for name in (written := names(report) - {f"study/{name}" for name in names(folder)}):
            (users / name).parent.mkdir(parents=True, exist_ok=True)
            (users / name).touch()
        with pytest.raises(ge.InputError) as refusal:
            _check_folder(users, command, [], overwrite=False)
        assert ", ".join(sorted(written)) in str(refusal.value)
