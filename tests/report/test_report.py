import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import glucoeval as ge
from glucoeval.report import load_results, write_report
from glucoeval.report._content import number

# They share one report, which is slow to make.
pytestmark = pytest.mark.xdist_group("report")
STORED = Path(__file__).with_name("results_v1.json")


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def small():
    return ge.assess_meter([60, 100, 150, 200], [66, 110, 165, 220])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_in_a_browser(browser, folder, evaluation, names, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests, problems = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: problems.append(message.text))
    page.goto((folder / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert not problems
    assert page.locator("h2").all_inner_texts()[:3] == ["Findings", "Ranking", "Subgroups"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 300 && i.alt)")
    assert page.locator("img").count() >= 16
    assert page.locator("script").count() == 0

    scores = page.locator("table", has=page.locator("caption", has_text="Main metrics"))
    assert scores.locator("thead th").all_inner_texts()[1:] == names
    rms = ge.metrics.rms_error(evaluation.y_true, evaluation.forecasts[names[0]])
    assert scores.locator("td.best").first.inner_text().split("\n")[0] == f"{rms:.1f}"
    by_subject = page.locator("details", has_text="By subject")
    by_subject.locator("summary").click()
    assert by_subject.locator("tbody tr").count() == 800
    assert by_subject.bounding_box()["height"] < 700


def test_the_page_prints_without_cutting_tables(browser, folder):
    page = browser.new_page(viewport={"width": 680, "height": 900}, offline=True)
    page.goto((folder / "report.html").as_uri())
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert 3 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 15
    assert (folder / "report.html").stat().st_size < 5e6


def test_csv_cells_cannot_run_and_numbers_stay_numbers(folder, evaluation):
    for path in folder.glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith("=")]
    table = pd.read_csv(folder / "differences.csv")
    assert set(table["other"]) == {"'=1+1", "$x^$", "[bold]"}
    assert table["difference"].tolist() == pytest.approx(
        evaluation.comparison.differences["difference"]
    )


def test_the_tables_for_a_paper_keep_names_as_text(folder, evaluation):
    markdown, latex = ((folder / name).read_text() for name in ("tables.md", "tables.tex"))
    rms = f"{evaluation.comparison.scores.loc['rms_error', 'estimate'].min():.1f}"
    assert rf"| \<script\>alert(1)\</script\> | **{rms}** |" in markdown
    assert rf"alert(1)\textless{{}}/script\textgreater{{}} & \textbf{{{rms}}} &" in latex
    assert r"\$x\textasciicircum{}\$" in latex
    assert "\n{[}bold{]} &" in latex
    assert latex.isascii()


def test_json_is_strict_and_gives_every_table_back(folder, evaluation):
    json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)
    stored = load_results(folder)
    assert stored.tables.keys() == evaluation.tables().keys()
    for name, table in evaluation.tables().items():
        assert stored.tables[name].index.tolist() == table.index.tolist()
        assert stored.tables[name].columns.tolist() == table.columns.tolist()
        pd.testing.assert_frame_equal(
            stored.tables[name].reset_index(drop=True),
            table.reset_index(drop=True).set_axis(stored.tables[name].columns, axis=1),
            check_dtype=False,
            check_exact=True,
        )


def test_a_version_1_file_opens():
    stored = load_results(STORED)
    assert (stored.kind, stored.settings["protocol"]) == ("score", "nyp")
    assert stored.tables["metrics"].loc[("007", "mine"), "rms_error"] == 50
    assert np.isnan(stored.tables["scores"].loc[("rms_error", "mine"), "low"])
    assert stored.tables.keys() == json.loads(STORED.read_text())["tables"].keys()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "Upgrade"),
        ('"glucoeval-results"', '"other"', "does not hold"),
        ('"tables"', '"tablets"', "damaged"),
        ("{", "", "Cannot read"),
    ],
)
def test_other_files_are_refused(old, new, message, tmp_path):
    (tmp_path / "results.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(ge.InputError, match=message):
        load_results(tmp_path)


def test_a_new_report_replaces_the_old_one_whole_or_not_at_all(
    folder, small, tmp_path, monkeypatch, no_pictures
):
    out = shutil.copytree(folder, tmp_path / "out")
    (out / "mine.csv").write_text("kept")
    before, replace, moves = contents(out), Path.replace, []

    def interrupted(self, target):
        moves.append(self)
        if len(moves) == len(before) + 3:
            raise KeyboardInterrupt
        return replace(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            write_report(small, out)
    assert contents(out) == before
    write_report(small, out, units="mmol/L")
    assert {"mine.csv", "verdicts.csv"} < set(contents(out))
    assert "metrics.csv" not in contents(out)
    assert "12.8 mg/dL (0.708 mmol/L) high" in load_results(out).findings[0]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (35.74, "35.7"),
        (2013, "2,013"),
        (0.0256, "0.026"),
        (3e-6, "3.0e-06"),
        (np.nan, "–"),
        (-0.0, "0"),
    ],
)
def test_numbers_read_well(value, text):
    assert number(value) == text
