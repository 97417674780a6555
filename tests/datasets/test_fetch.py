import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
import requests

from glucoeval import GlucoevalWarning, InputError
from glucoeval.datasets import _describe, catalog, fetch
from glucoeval.datasets._download import local_files

ZIP = "glucose-ml/BIGIDEAs/BIGIDEAs-from-Glucose-ML.zip"


def files_in(folder):
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def test_the_checksums_are_the_published_files(data_dir):
    lines = (data_dir / "open" / "SHA256SUMS").read_text().splitlines()
    described = {
        f"{dataset.source.name}/{name}": sha256
        for dataset in map(_describe, catalog().index)
        for name, sha256 in dataset.files.items()
    }
    assert described == {line[66:]: line[:64] for line in lines}


def test_it_downloads_once_and_says_so(server, cache, capsys):
    assert len(catalog()) == 7
    assert not server.asked
    records = fetch("big-ideas")
    assert (len(records), records["subject"].nunique()) == (36_898, 16)
    assert capsys.readouterr() == ("", "Downloading big-ideas: 1 of 1 files, 0.2 MB\n")
    pd.testing.assert_frame_equal(fetch("big-ideas"), records)
    assert (server.asked, files_in(cache), capsys.readouterr().err) == ([f"/{ZIP}"], [ZIP], "")

    assert records.attrs["licence"] == "ODC-By 1.0"
    assert re.fullmatch("Cho et al. .*; Prioleau.*", records.attrs["citation"])
    people = pd.DataFrame(records.attrs["subjects"])
    assert set(people.index) == set(records["subject"])
    assert people.loc["003", ["diabetes", "sex", "hba1c"]].tolist() == [
        "Prediabetes",
        "female",
        5.9,
    ]
    assert len(pd.concat([records, records.copy()])) == 2 * len(records)


def test_many_files_with_spaces_in_their_names(server, cache):
    assert len(local_files(_describe("t1d-uom"), progress=False)) == len(files_in(cache)) == 62


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("junk", "wrong SHA-256"), ("broken", "broke off|wrong SHA-256"), ("404", "answered 404")],
)
def test_a_failed_transfer_leaves_nothing_and_can_be_repeated(server, cache, fault, cause):
    server.fault = fault
    with pytest.raises(InputError, match=cause):
        fetch("big-ideas")
    assert not files_in(cache)
    server.fault = None
    assert len(fetch("big-ideas")) == 36_898


def test_a_damaged_file_in_the_cache_is_replaced(server, cache):
    fetch("big-ideas")
    (cache / ZIP).write_bytes(b"junk")
    assert len(fetch("big-ideas")) == 36_898
    assert len(server.asked) == 2


def test_with_no_network_the_advice_works(no_network, cache, data_dir):
    with pytest.raises(InputError, match="no connection") as error:
        fetch("big-ideas")
    url, path = re.search(
        r"get (\S+) in another way and save it as (.+zip)\.", str(error.value)
    ).groups()
    assert url == f"{no_network}/{ZIP}"
    shutil.copy(data_dir / "open" / ZIP, path)
    assert len(fetch("big-ideas")) == 36_898
    with pytest.raises(InputError, match="other 61 files"):
        fetch("t1d-uom")


def test_without_a_mirror_it_asks_for_the_pinned_address(cache, monkeypatch):
    def refuse(session, request, **_):
        raise requests.ConnectionError(request.url)

    # Every call of requests ends here, whichever one pooch makes.
    monkeypatch.setattr(requests.Session, "send", refuse)
    monkeypatch.delenv("GLUCOEVAL_MIRROR", raising=False)
    with pytest.raises(InputError) as error:
        fetch("hall")
    assert str(error.value.__cause__) == (
        "https://raw.githubusercontent.com/Augmented-Health-Lab/Glucose-ML-Project/"
        "372876f2fee3eeb28adfdc4cbe47a119b4850c5a/3_Glucose-ML-collection/"
        "Hall_2018/Hall_2018-from-Glucose-ML.zip"
    )


def test_two_processes_at_once(server, cache):
    server.barrier = threading.Barrier(2)
    code = "from glucoeval.datasets import fetch; print(len(fetch('big-ideas')))"
    command = [sys.executable, "-c", code]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert [each.communicate()[0].strip() for each in processes] == ["36898"] * 2
    assert (len(server.asked), files_in(cache)) == (2, [ZIP])


def test_a_read_only_cache_serves_what_it_has(server, cache, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    fetch("big-ideas")
    # Modes do not bind root, so the calls that would write are refused instead.
    monkeypatch.setattr("tempfile.NamedTemporaryFile", refuse)
    monkeypatch.setattr("os.makedirs", refuse)
    assert len(fetch("big-ideas")) == 36_898
    with pytest.raises(InputError, match=r"cannot be written to.*GLUCOEVAL_CACHE"):
        fetch("hall")


def test_a_mirror_folder_is_checked_and_never_written_to(cache, tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCOEVAL_MIRROR", str(tmp_path))
    with pytest.raises(InputError, match="is not there"):
        fetch("big-ideas")
    Path(tmp_path / ZIP).parent.mkdir(parents=True)
    (tmp_path / ZIP).write_bytes(b"junk")
    with pytest.raises(InputError, match="wrong SHA-256"):
        fetch("big-ideas")
    assert files_in(tmp_path) == [ZIP]


def test_known_faults_are_told(server):
    with pytest.warns(GlucoevalWarning) as told:
        records = fetch("azt1d")
    assert "Subject 8 was resampled" in records.attrs["faults"][0]
    assert [each.message.notice for each in told] == list(records.attrs["notices"][:-1])
    assert told[0].message.notice.code == "known_fault"
    assert records["subject"].nunique() == catalog().loc["azt1d", "n_subjects"]


def test_the_readers_options_apply(server):
    assert str(fetch("big-ideas", timezone="UTC")["time"].dt.tz) == "UTC"


def test_an_unknown_name_gets_a_suggestion(no_network):
    with pytest.raises(InputError, match="azt1d"):
        fetch("aztid")
