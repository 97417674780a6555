import io

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge

pytestmark = [
    pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning"),
    pytest.mark.xdist_group("paper_table"),
]
HOME = ["RMSE (mg/dL)", "MAE (mg/dL)", "MARD (%)", "Clarke A (%)", "Clarke A+B (%)"]


@pytest.fixture(scope="module")
def table():
    """Two data sets of ten people at two horizons. "twin" is as good as "net", which has seeds."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-03-01", periods=100, freq="5min")
    index = pd.MultiIndex.from_product(
        [range(20), times, ["30min", "60min"]], names=["subject", "time", "horizon"]
    )
    subject, step, far = np.array(index.codes)
    y = pd.Series(np.round(120 * np.exp(0.7 * np.sin(step / 12 + subject))), index)

    def off(size):
        return y.to_numpy() + rng.normal(0, size * (1 + far) * (1 + (subject >= 10)))

    models = {"net": ge.Seeds([off(4), off(4), off(4)]), "twin": off(4), "poor": off(9)}
    datasets = np.where(subject < 10, "A", "B")
    return ge.ForecastTable(y, models, baseline=np.abs(off(10)), datasets=datasets)


@pytest.fixture(scope="module")
def result(table):
    return ge.score_forecasts(table, metrics="rms_error")


@pytest.fixture(scope="module")
def ward():
    X, y = ge.make_forecast_task(ge.simulate_cohort(8, days=2, random_state=0), horizon="next")
    rng = np.random.default_rng(0)
    names = ["a_b & 5% {x}", r"\input{x}", "$x^$ ~#", "[x]", "*é–α--字ą", "=1+1", "<b>|", "`a`"]
    models = {name: y + rng.normal(0, 3 + 3 * i, len(y)) for i, name in enumerate(names)}
    return ge.score_forecasts(y, models, baseline=X["glucose"], horizon="next")


def test_each_data_set_and_horizon_has_its_own_columns(result, table):
    paper = result.paper_table()
    assert list(paper.index) == ["net", "twin", "poor", "persistence"]
    assert list(paper["B", "60 min"]) == [*HOME, "Lows warned (%)"]
    for dataset in "AB":
        for minutes in (30, 60):
            part = table.select(dataset=dataset, horizon=minutes)
            errors = [np.sqrt(np.mean((run - part.truth) ** 2)) for run in part.seeds["net"].runs]
            cell = paper.at["net", (dataset, f"{minutes} min", HOME[0])]
            mean, sd = cell.replace("*", "").replace("~", "").split(" ± ")
            half = 0.51 * 10.0 ** -len(mean.partition(".")[2])
            assert float(mean) == pytest.approx(np.mean(errors), abs=half)
            assert float(sd) == pytest.approx(np.std(errors, ddof=1), abs=half)
    lows = paper.numbers.loc["A", "30 min", "mean_timely_recall", "poor"]["estimate"]
    assert lows == ge.metrics.mean_timely_recall(table.select(dataset="A", horizon=30), "poor")
    assert "± SD over 3 seeds" in paper.caption


def test_the_marks_are_those_of_a_comparison(result):
    paper, found = result.paper_table(spread="interval"), result.datasets["A"].comparison
    column = paper["A", "30 min", HOME[0]]
    assert sorted(found.best_set) == ["net", "twin"]
    assert [name for name in column.index if "*" in column[name]] == found.best_set[:1]
    assert [name for name in column.index if "~" in column[name]] == found.best_set[1:]
    low, high = found.by_horizon.loc[("30min", "poor"), ["low", "high"]]
    assert column["poor"].endswith(f"({low:.2f}–{high:.2f})")
    assert paper.to_latex().count(r"\underline") == paper.numbers["tied"].sum()


def test_a_ward_has_the_papers_metrics_and_no_marks_where_a_late_copy_wins(ward):
    numbers = ward.paper_table().numbers
    assert tuple(numbers.index.unique("metric")) == ge.metrics.PAPER_METRICS
    marked = numbers.index[numbers["best"]].unique("metric")
    assert [name for name in marked if "parkes" not in name] == list(ge.metrics.PAPER_METRICS[:3])
    one_step = ward.paper_table("mean_insulin_difference", mode="one-step")
    assert one_step.numbers["best"].sum() == 1


def test_metrics_horizons_and_units_can_be_chosen(result):
    part = result.datasets["A"]
    paper = part.paper_table(["rmse", "missed_suspends"], horizons=30, spread=None, units="mmol/L")
    assert list(paper) == ["RMSE (mmol/L)", "Missed suspends (%)"]
    error = part.comparison.by_horizon.at[("30min", "poor"), "estimate"]
    assert paper.at["poor", "RMSE (mmol/L)"] == f"{error / 18:.3f}"
    assert not paper["Missed suspends (%)"].str.contains("*", regex=False).any()
    assert "30 min ahead" in paper.caption
    assert part.paper_table("missed_suspends", tune=True).numbers["best"].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizons": "45min"}, "horizons"),
        ({"metrics": "crps"}, "crps"),
        ({"spread": "sd"}, "No model has several seeds"),
        ({"spread": "se"}, "spread"),
        ({"metrics": "rmse", "tune": True}, "tune"),
    ],
)
def test_what_cannot_be_given_is_refused(ward, options, message):
    with pytest.raises(ge.InputError, match=message):
        ward.paper_table(**options)


def test_bare_arrays_and_windows_get_a_table(table):
    paper = ge.score_forecasts([100, 200], {"mine": [110, 130]}).paper_table()
    assert paper.loc["mine"].to_dict() == dict(
        zip(HOME, ["50.0", "40.0", "22.5", "50.0", "100.0"], strict=True)
    )
    y = np.tile([100.0, 120.0], (6, 1))
    windows = ge.ForecastTable.from_windows(
        y, {"m": y + np.array([3, 4])}, step="5min", subjects=range(6)
    )
    paper = ge.score_forecasts(windows, average="window", metrics="rmse").paper_table("mae")
    assert paper.at["m", "MAE (mg/dL)"].startswith("3.50")
    assert "5 to 10 min ahead are taken as the median over windows" in paper.caption


def test_names_stay_text_also_after_an_edit(ward, tmp_path):
    paper = ward.paper_table().iloc[:, :2].rename({"[x]": "[y]"})
    assert r"| a_b \& 5% {x} | **" in paper.to_markdown()
    assert r"| \<b\>\| |" in paper.to_markdown()
    assert r"a\_b \& 5\% \{x\} & \textbf{" in paper.to_latex()
    paper.to_latex(tmp_path / "table.tex")
    assert "\n{[}y{]} &" in (tmp_path / "table.tex").read_text("utf-8")
    assert "'=1+1" in set(pd.read_csv(io.StringIO(paper.to_csv()))["Model"])


def test_the_latex_compiles_and_fits_the_page(result, ward, typeset):
    tables = result.paper_table(), result.paper_table(spread="interval"), ward.paper_table()
    typeset("".join(paper.to_latex() for paper in tables))
