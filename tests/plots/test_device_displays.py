import io
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from sklearn.linear_model import LinearRegression

from glucoeval import plots
from glucoeval.accuracy import MeterErrorModel
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.grids import SurveillanceGrid, get_grid, get_grid_names

PRESET = MeterErrorModel.from_preset("one-touch-ultra-2")
TRUE = np.linspace(40, 380, 400)
READ = PRESET.sample(TRUE, random_state=0)
DISPLAYS = [
    plots.ErrorGridDisplay,
    plots.BlandAltmanDisplay,
    plots.LSMADDisplay,
    plots.MountainDisplay,
    plots.ErrorSDDisplay,
    plots.ErrorFitDisplay,
]


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("kind", DISPLAYS)
def test_mmol_is_the_same_picture_rescaled_and_names_are_literal(kind, ax):
    settings = dict(mpl.rcParams)
    in_mgdl = kind.from_predictions(TRUE, READ, ax=Figure().subplots())
    display = kind.from_predictions(TRUE / 18, READ / 18, units="mmol/L", name="_a $x^$", ax=ax)
    display.figure_.savefig(io.BytesIO(), dpi=30)
    own, other = np.ravel(display.ax_)[0], np.ravel(in_mgdl.ax_)[0]
    assert 18 * np.array(own.get_xlim()) == pytest.approx(other.get_xlim())
    texts = " ".join(text.get_text() for text in display.figure_.findobj(Text))
    assert r"_a \$x^\$" in texts
    assert "mmol/L" in texts
    assert "mg/dL" not in texts
    assert dict(mpl.rcParams) == settings


@pytest.mark.parametrize("kind", DISPLAYS)
def test_from_estimator_plots_its_forecasts(kind, ax):
    X = READ[:, None]
    display = kind.from_estimator(LinearRegression().fit(X, TRUE), X, TRUE, ax=ax)
    assert any("LinearRegression" in text.get_text() for text in display.figure_.findobj(Text))


@pytest.mark.parametrize("name", get_grid_names())
def test_colours_and_letters_are_the_zones_that_classify(name, ax):
    grid = get_grid(name)
    plots.ErrorGridDisplay.from_predictions([100], [100], grid=name, ax=ax)
    assert {text.get_text() for text in ax.texts} == set("ABCDE")
    image, swatches = ax.images[0].to_rgba(ax.images[0].get_array()), ax.get_legend().get_patches()
    for text in ax.texts:
        x, y = text.get_position()
        (zone,) = grid.zones([x], [y])
        assert grid.labels[zone] == text.get_text()
        pixel = image[int(y / 400 * len(image)), int(x / 400 * len(image))]
        assert np.asarray(pixel) == pytest.approx(swatches[zone].get_facecolor(), abs=0.01)
    lightness = [np.dot(s.get_facecolor()[:3], [0.2126, 0.7152, 0.0722]) for s in swatches]
    assert (np.diff(lightness) < -0.03).all()


def test_unrated_surveillance_pairs_are_counted(ax):
    grid = SurveillanceGrid(np.subtract.outer(np.arange(601), np.arange(601)) / 150)
    with pytest.warns(GlucoevalWarning, match="1 of 2"):
        plots.ErrorGridDisplay.from_predictions([100, 700], [100, 700], grid=grid, ax=ax)
    assert {"none: 1 (100.0 %)", "not rated: 1"} <= set(legend(ax))


@pytest.mark.parametrize("kind", DISPLAYS[:2])
@pytest.mark.parametrize("n", [50, 30_000])
def test_every_point_is_drawn_or_counted(kind, n, ax):
    true = np.linspace(40, 380, n)
    display = kind.from_predictions(np.r_[true, 100, 100], np.r_[true + 5, -5000, 1e6], ax=ax)
    drawn = len(display.points_.get_offsets()) if n == 50 else display.points_.get_array().sum()
    assert drawn == n
    assert "2 beyond the axes, drawn at the edge" in legend(ax)


def test_the_iso_band_has_the_standards_corners(ax):
    plots.BlandAltmanDisplay.from_predictions([60, 200], [80, 210], ax=ax)
    upper = ax.lines[-1].get_xydata()
    assert np.interp([30, 75, 200], *upper.T) == pytest.approx([15, 15, 40])
    assert "ISO 15197:2003: 1 of 2 outside" in legend(ax)


def test_curves_share_axes_and_keep_gaps(ax):
    first = plots.LSMADDisplay.from_predictions([100] * 6, [104] * 6, name="a", ax=ax)
    second = plots.LSMADDisplay.from_predictions(TRUE, TRUE + 50, name="b", ax=ax)
    assert np.isfinite(first.line_.get_ydata()).sum() == 31
    assert first.line_.get_linestyle() != second.line_.get_linestyle()
    assert [text[:2] for text in legend(ax)] == ["To", "a,", "b,"]
    assert ax.get_ylim()[1] > 50


def test_the_histogram_and_the_model_are_both_densities(ax):
    display = plots.ErrorFitDisplay.from_predictions(
        TRUE / 18, READ / 18, model=PRESET, units="mmol/L", ax=ax
    )
    for panel in display.ax_:
        heights, edges, _ = panel.patches[0].get_data()
        assert heights @ np.diff(edges) == pytest.approx(1)
        assert np.trapezoid(*panel.lines[0].get_data()[::-1]) == pytest.approx(1, abs=0.002)
    with pytest.raises(InputError, match="needs 2"):
        display.plot(Figure().subplots(1, 3))


def test_pyplot_is_imported_only_for_a_new_figure():
    code = f"""
import sys, matplotlib
from matplotlib.figure import Figure
from glucoeval import plots
for name in {[kind.__name__ for kind in DISPLAYS]}:
    display = getattr(plots, name).from_predictions(
        {TRUE.tolist()}, {READ.tolist()}, ax=Figure().subplots()
    )
assert "matplotlib.pyplot" not in sys.modules
matplotlib.use("agg")
assert len(display.plot().figure_.axes) == 2
"""
    result = subprocess.run([sys.executable, "-"], input=code, text=True, capture_output=True)
    assert result.returncode == 0, result.stderr
