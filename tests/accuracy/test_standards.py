import numpy as np
import pytest
from scipy import stats

from glucoeval.accuracy import assess_meter, check_standard, clarke_acceptance, get_standard_names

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


def swings(n_falls_opposed=0, n_rises_opposed=0, n=400):
    """Each hour, two readings 5 minutes apart that change by 2.2 mg/dL a minute."""
    first = np.tile(np.linspace(55, 300, n), 2)
    change = np.repeat([-11, 11], n)
    shown = change.copy()
    shown[n - n_falls_opposed : n], shown[2 * n - n_rises_opposed :] = 6, -6
    times = 60 * np.arange(2 * n)[:, None] + [0, 5]
    return np.c_[first, first + change].ravel(), np.c_[first, first + shown].ravel(), times.ravel()


@pytest.mark.parametrize(
    ("falls", "rises", "verdicts"),
    [(4, 4, ["pass", "pass"]), (5, 0, ["fail", "pass"]), (0, 5, ["pass", "fail"])],
)
def test_icgm_allows_one_in_a_hundred_fast_changes_to_be_opposed(falls, rises, verdicts):
    r, p, times = swings(falls, rises, 400)
    # Enough steady lows for the clauses on points.
    r, p = (np.r_[values, [60] * 200] for values in (r, p))
    times = np.r_[times, times[-1] + 60 * np.arange(1, 201)]
    result = check_standard(r, p, standard="fda-icgm", times=times)
    rates = result.criteria.tail(2)
    assert rates["verdict"].tolist() == verdicts
    assert rates["within"].tolist() == [400 - falls, 400 - rises]
    assert (result.verdict, result.notes) == (min(verdicts), ())
    untimed = check_standard(r, p, standard="fda-icgm")
    assert untimed.verdict == "pass"
    assert untimed.criteria["verdict"].tail(2).tolist() == ["not checked"] * 2
    assert "no times" in untimed.notes[0]
    assert "not checked" in repr(untimed)


def test_icgm_rates_on_a_limit_between_subjects_or_too_few():
    def rates(r, p, **rows):
        return check_standard(r, p, standard="fda-icgm", **rows).criteria.iloc[-2]

    assert rates([100, 90], [100, 120], times=[0, 4.99])["n"] == 0
    assert rates([100, 89], [100, 105], times=[0, 4.99])[["within", "n"]].tolist() == [1, 1]
    assert rates([100, 50], [100, 150], times=[0, 5], groups=[1, 2])["n"] == 0
    for n_opposed, verdict in ((1, "not checked"), (2, "fail")):
        r, p, times = swings(n_opposed, n=30)
        assert rates(r, p, times=times)["verdict"] == verdict


def test_an_assessment_says_when_rates_were_not_checked():
    r, p, times = swings(40, n=100)
    assert any("no times" in note for note in assess_meter(r, p, device="sensor").notes)
    timed = assess_meter(r, p, device="sensor", times=times)
    assert timed.standards["fda-icgm"].criteria["within"].tail(2).tolist() == [60, 100]
    assert not any("not checked" in note for note in timed.notes)
