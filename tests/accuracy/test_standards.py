import numpy as np
import pytest
from scipy import stats

from glucoeval.accuracy import check_standard, clarke_acceptance, get_standard_names

TRUE = np.repeat([50.0, 120.0, 300.0], 400)


def counts(result):
    return result.criteria[["within", "n"]].to_numpy().tolist()


def test_real_pairs(real):
    by_range = check_standard(*real, standard="iso-15197-2003-by-range")
    assert counts(by_range) == [[165, 384], [3474, 4688]]
    assert counts(check_standard(*real))[:2] == [[3179, 5072], [3913 + 947, 5072]]
    assert counts(clarke_acceptance(*real)) == [[3657 + 1166, 5072], [5072 - 180 - 16, 5072]]
    assert {check_standard(*real, standard=s).verdict for s in get_standard_names()} == {"fail"}


def test_fda_counts_in_whole_number_arithmetic(real):
    r, p = real
    d = abs(p - r)
    home = [(100 * d <= k * r).sum() for k in (15, 20)]
    hospital = [np.where(r < 75, d <= k, 100 * d <= k * r).sum() for k in (12, 15)]
    icgm = [(d <= k)[p < 70].sum() for k in (15, 40)]
    for rows in ((p >= 70) & (p <= 180), p > 180):
        icgm += [(100 * d <= k * r)[rows].sum() for k in (15, 40)]
    icgm += [home[1], (~((r < 70) & (p > 180) | (r > 180) & (p < 70))).sum()]
    for name, within, required in [
        ("fda-home", home, [95, 99]),
        ("fda-hospital", hospital, [95, 98]),
        ("fda-icgm", icgm, [85, 98, 70, 99, 80, 99, 87, 100]),
    ]:
        result = check_standard(r / 18, p / 18, standard=name, units="mmol/L")
        criteria = result.criteria.dropna(subset="required")
        assert criteria["within"].tolist() == within
        assert criteria["required"].tolist() == required


def test_icgm_is_judged_on_the_exact_lower_bound():
    readings = TRUE.copy()
    readings[-1] = 430
    result = check_standard(TRUE, readings, standard="fda-icgm")
    row = result.criteria.iloc[5]
    bound = stats.binomtest(399, 400, alternative="greater").proportion_ci(0.95).low
    assert row["lower_bound"] == pytest.approx(100 * bound)
    assert (row["percent"], row["n_needed"], result.verdict) == (99.75, 299, "fail")


@pytest.mark.parametrize("standard", get_standard_names())
def test_a_perfect_meter_passes_only_with_enough_pairs(standard):
    assert check_standard(TRUE, TRUE, standard=standard)
    few = check_standard(TRUE[::100], TRUE[::100], standard=standard)
    assert few.verdict == "not enough data"
    assert not few
    if standard != "fda-home":
        assert check_standard(TRUE[395:], TRUE[395:], standard=standard).verdict == few.verdict


@pytest.mark.parametrize(("misses", "verdict"), [(60, "pass"), (61, "fail")])
def test_exactly_95_percent_passes(misses, verdict):
    readings = TRUE + 16 * (np.arange(1200) < misses)
    assert check_standard(TRUE, readings, standard="iso-15197-2003").verdict == verdict
    assert check_standard(TRUE, readings, standard="iso-15197-2003-by-range").verdict == "fail"


def test_a_pair_on_the_limit_is_within_despite_dust():
    true = np.arange(100, 400, 0.7)
    assert check_standard(true, true * 1.15, standard="fda-home")
    assert counts(check_standard(true, true * 1.150001, standard="fda-home"))[0][0] == 0


@pytest.mark.parametrize(("in_c", "verdict"), [(4, "pass"), (5, "fail")])
def test_clarke_needs_more_than_95_percent(in_c, verdict):
    assert clarke_acceptance([100] * 100, [220] * in_c + [100] * (100 - in_c)).verdict == verdict
