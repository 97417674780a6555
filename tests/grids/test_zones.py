import numpy as np
import pandas as pd
import pytest

from glucoeval import GlucoevalWarning, InputError, grids

# Zone counts on every whole pair from 1 to 550, and on the meter pairs, counted independently.
COUNTS = {
    "parkes": ([67785, 93485, 71910, 52625, 16695], [3913, 947, 163, 47, 2]),
    "parkes-2": ([78440, 82200, 74155, 53000, 14705], [4376, 550, 115, 29, 2]),
    "dts": ([58675, 83696, 56915, 39976, 63238], [3630, 1222, 160, 46, 14]),
    "clarke": ([59523, 79787, 69951, 41299, 51940], [3657, 1166, 53, 180, 16]),
}
LATTICE = tuple(axis.ravel() for axis in np.meshgrid(np.arange(1, 551), np.arange(1, 551)))


@pytest.fixture(scope="module")
def pairs(data_dir):
    table = pd.read_csv(data_dir / "meter_pairs.csv")
    return table["ref"], table["test"]


@pytest.fixture(scope="module")
def surveillance(data_dir):
    return grids.load_surveillance_grid(data_dir / "seg_risk_table.csv.gz")


@pytest.mark.parametrize("name", COUNTS)
def test_lattice_counts(name):
    assert grids.zone_counts(*LATTICE, grid=name)["count"].tolist() == COUNTS[name][0]


@pytest.mark.parametrize("name", COUNTS)
def test_meter_pair_counts(name, pairs):
    table = grids.zone_counts(*pairs, grid=name)
    assert table["count"].tolist() == COUNTS[name][1]
    assert table["percent"].tolist() == pytest.approx(np.array(COUNTS[name][1]) / 50.72)


@pytest.mark.parametrize("name", COUNTS)
def test_float_dust_moves_no_point(name):
    grid, (r, p) = grids.get_grid(name), LATTICE
    expected = grid.zones(r, p)
    assert (grid.zones(r / 18, p / 18, units="mmol/L") == expected).all()
    assert (grid.zones(r * 0.1 * 10, p / 7 * 7) == expected).all()


@pytest.mark.parametrize(("units", "step"), [("mmol/L", 0.1), ("mg/dL", 1.7)])
def test_single_precision_stays_on_the_border(units, step):
    r = np.round(np.arange(45, 300) * step, 1)
    on_border = np.round(1.2 * r, 2).astype(np.float32)
    assert not grids.clarke_zones(r.astype(np.float32), on_border, units=units).any()


@pytest.mark.parametrize("name", COUNTS)
def test_a_zone_depends_on_its_pair_alone(name):
    grid = grids.get_grid(name)
    r, p = np.random.default_rng(0).uniform(0, 900, (2, 600))
    alone = [grid.zones([a], [b])[0] for a, b in zip(r, p, strict=True)]
    assert grid.zones(r, p).tolist() == alone


def test_named_functions_pick_their_grids():
    assert np.bincount(grids.parkes_zones(*LATTICE, diabetes_type=2))[0] == 78440
    assert np.bincount(grids.dts_zones(*LATTICE))[0] == 58675
    with pytest.raises(InputError, match="diabetes_type=3"):
        grids.parkes_zones([100], [100], diabetes_type=3)


def test_last_segment_goes_on_and_negative_forecasts_read_as_zero():
    # Type 1's upper B border rises 170/150 per mg/dL beyond (430, 550).
    assert grids.parkes_zones([730, 730], [890, 891]).tolist() == [0, 1]
    assert grids.parkes_zones([300, 50, 51], [-40, -40, -40]).tolist() == [3, 0, 1]


def test_border_heights():
    grid = grids.get_grid("parkes")
    assert grid.border("B", "upper").height(96) == pytest.approx(122)
    assert grid.border("B", "lower").height([49, 96]) == pytest.approx([0, 74.0833], abs=1e-4)
    assert grid.border("E", "lower") is None


def test_horizons_keep_their_shape_and_omitted_pairs_are_dropped():
    assert grids.parkes_zones([[100, 65]], [[100, 105]]).tolist() == [[0, 2]]
    assert grids.parkes_zones([100, np.nan, 65], [100, 1, 105], nan_policy="omit").tolist() == [
        0,
        2,
    ]


@pytest.mark.parametrize(
    "vertices", [((0, 50),), ((10, 50), (20, 60)), ((0, 50), (30, 60), (20, 70))]
)
def test_faulty_border_is_refused(vertices):
    with pytest.raises(InputError, match="upper border of zone 'B'"):
        grids.Border("B", "upper", vertices)


def test_surveillance_counts_and_reports_pairs_beyond_its_range(surveillance, pairs):
    with pytest.warns(GlucoevalWarning, match="11 of 5072 pairs lie beyond 600"):
        table = grids.zone_counts(*pairs, grid=surveillance)
    assert table["count"].tolist() == [3834, 829, 226, 106, 39, 21, 5, 1]
    assert table.attrs["unrated"] == 11


def test_surveillance_risk_is_negative_for_an_overestimate_and_rounds(surveillance):
    over, under, rounded = surveillance.risk([50, 300, 49.5], [200, 60, 200.4])
    assert over < 0 < under
    assert rounded == over


def test_faulty_surveillance_tables_are_refused(tmp_path):
    with pytest.raises(InputError, match="every whole pair"):
        grids.load_surveillance_grid(pd.DataFrame({"REF": [1], "BGM": [1], "RiskFactor": [0]}))
    with pytest.raises(InputError, match="REF, BGM and RiskFactor"):
        grids.load_surveillance_grid(pd.DataFrame({"a": [1]}))
    with pytest.raises(InputError, match="Cannot read"):
        grids.load_surveillance_grid(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="does not ship"):
        grids.get_grid("surveillance")


def test_a_surveillance_table_as_a_spreadsheet_saves_it(tmp_path):
    reference, reading = np.indices((601, 601)).reshape(2, -1)
    table = pd.DataFrame(
        {"Ref": reference, "bgm": reading, "Risk factor": (reference - reading) / 250}
    )
    table.to_csv(tmp_path / "grid.csv", sep=";", decimal=",", encoding="utf-16")
    grid = grids.load_surveillance_grid(tmp_path / "grid.csv")
    assert (grid.risk_table.ravel() == table["Risk factor"]).all()
