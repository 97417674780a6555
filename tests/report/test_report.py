import csv
import json
import re
import shutil
import warnings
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
@pytest.mark.slow
def test_the_page_in_a_browser(browser, folder, evaluation, names, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests, problems = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: problems.append(message.text))
    page.goto((folder / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert not problems
    assert page.locator("h2").all_inner_texts()[:3] == [
        "Findings",
        "Scores",
        "Would it change care?",
    ]
    assert len(page.inner_text("body").split()) <= 1200
    page.evaluate("document.querySelectorAll('section > details').forEach(d => d.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 300 && i.alt)")
    assert page.locator("img").count() >= 7
    assert page.locator("script").count() == 0

    scores = page.locator("table", has=page.locator("caption", has_text="Main metrics"))
    assert scores.locator("thead th").all_inner_texts()[1:] == names
    rms = ge.metrics.rms_error(evaluation.y_true, evaluation.forecasts[names[0]])
    assert scores.locator("td.best").first.inner_text().split("\n")[0] == f"{rms:.1f}"
    by_subject = page.locator("details.table", has_text="By subject")
    by_subject.locator("summary").click()
    assert by_subject.locator("tbody tr").count() == 800
    assert by_subject.bounding_box()["height"] < 700


@pytest.mark.slow
def test_the_page_prints_without_cutting_tables(browser, folder):
    page = browser.new_page(viewport={"width": 680, "height": 900}, offline=True)
    page.goto((folder / "report.html").as_uri())
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 5
    assert (folder / "report.html").stat().st_size < 5e6


@pytest.fixture(scope="module")
def crowded():
    """Nine models, two of which leak, in two data sets at two horizons, with many lows."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-03-01", periods=120, freq="5min")
    index = pd.MultiIndex.from_product(
        [range(8), times, ["30min", "60min"]], names=["subject", "time", "horizon"]
    )
    subject, step, far = np.array(index.codes)
    y, before = (
        np.round(120 * np.exp(0.7 * np.sin(at / 12 + subject))) for at in (step, step - 6 - 6 * far)
    )
    models = {
        f"model number {i}": (y + before) / 2 + rng.normal(0, 20 - i, len(y)) for i in range(7)
    }
    models |= {"leaky": y + rng.normal(0, 0.2, len(y)), "copy": y}
    table = ge.ForecastTable(
        pd.Series(y, index), models, baseline=before, datasets=np.where(subject < 4, "A", "B")
    )
    with pytest.warns(ge.GlucoevalWarning) as caught:
        result = ge.score_forecasts(table, metrics="raw")
    return result, [warning.message.notice for warning in caught]


@pytest.mark.slow
def test_a_crowded_report_is_still_short_and_no_column_is_cut_off(
    browser, crowded, tmp_path, no_pictures
):
    result, _ = crowded
    page = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)
    page.goto(write_report(result, tmp_path).as_uri())
    in_view = page.inner_text("body")
    assert len(in_view.split()) <= 1200
    assert page.locator("#findings li").first.inner_text().startswith("Warning.")
    assert all(name in in_view for name in result.forecasts)
    assert "comparison of the metrics" not in in_view
    page.evaluate("document.querySelectorAll('section > details').forEach(d => d.open = true)")
    agreement = page.locator("section > details", has_text="Do the metrics agree?")
    assert "comparison of the metrics" in agreement.inner_text()
    shown = "[...document.querySelectorAll(':not(.table) > .scroll')]"
    assert page.evaluate(f"{shown}.every(box => box.scrollWidth <= box.clientWidth)")
    for finding in load_results(tmp_path).findings:
        if not finding.startswith("Warning."):
            sentences = re.sub(r" \(.*?\)", "", finding).split(". ")
            assert len(sentences) <= 2, finding
            assert max(len(sentence.split()) for sentence in sentences) <= 27, finding


@pytest.mark.slow
def test_factors_are_warned_of_only_if_they_were_asked_for(crowded, cohort):
    result, warned = crowded
    assert "metric_comparison" in {note.part for note in result.notes}
    assert "metric_comparison" not in {note.part for note in warned}
    with pytest.warns(ge.GlucoevalWarning) as caught:
        ge.score_forecasts(cohort[0], {"m": cohort[1]}, metrics="raw", n_factors=2)
    assert "metric_comparison" in {warning.message.notice.part for warning in caught}


def test_the_methods_say_what_was_done_and_cite_only_what_they_use(records, tmp_path, no_pictures):
    with warnings.catch_warnings(action="ignore"):
        result = ge.run_study(
            records,
            forecasters=["ridge"],
            cv=ge.LastPartSplit(0.25),
            metrics="rmse",
            average="subject",
        )
    write_report(result, tmp_path)
    text = (tmp_path / "methods.md").read_text("utf-8")
    for words in (
        f"ridge on {len(result.y_true)} forecasts of 5 subjects",
        f"Of 600 readings, {600 - len(result.y_true)} went unscored",
        "the last 25 % of each subject's record",
        "other readings of 5 of the 5 tested subjects",
        "30 min ahead, as the mean over subjects",
        f"glucoeval {ge.__version__}",
    ):
        assert words in text
    assert "Holm" not in text
    entries = re.findall(r"@\w+\{(\w+),", (tmp_path / "references.bib").read_text())
    assert entries == re.findall(r"@(\w+)", text) == ["clarke1987", "hansen2011", "glucoeval"]


def test_what_is_for_a_paper_compiles_and_its_figures_are_vectors(folder, typeset):
    figures = sorted((folder / "figures").iterdir())
    assert [path.stem for path in figures] == ["error_grid", "gain", "trace"]
    assert b"/Subtype /Image" not in figures[1].read_bytes()
    assert not any(b"/Type3" in path.read_bytes() for path in figures)
    texts = [(folder / f"{name}.tex").read_text("utf-8") for name in ("methods", "paper_table")]
    typeset("\n".join([*texts, rf"\includegraphics[width=8cm]{{{figures[1].as_posix()}}}"]))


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
