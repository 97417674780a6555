import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_pairs


def test_real_pairs_keep_their_repeats(data_dir):
    expected = pd.read_csv(data_dir / "meter_pairs.csv")
    assert expected.duplicated().any()
    assert (
        read_pairs(data_dir / "meter_pairs.csv").to_numpy().tolist() == expected.to_numpy().tolist()
    )


@pytest.mark.parametrize(
    "header",
    [
        "test,ref",
        "Meter,YSI",
        "CGM glucose,Lab glucose",
        "Glucose (meter),Glucose (reference)",
        "y_pred,y_true",
    ],
)
def test_the_reference_is_known_by_name(write, header):
    pairs = read_pairs(write(f"{header}\n110,100\n"))
    assert pairs.to_dict("list") == {"reference": [100], "test": [110]}


@pytest.mark.parametrize("text", ["a,b\n110,100\n", "meter,b\n110,100\n", "110,100\n120,130\n"])
def test_the_reference_is_never_guessed(write, text):
    with pytest.raises(InputError, match="`reference="):
        read_pairs(write(text))


def test_naming_the_columns(write, told):
    path = write("ysi,meter,cgm\n100,110,120\n")
    with pytest.raises(InputError, match='`test="meter"`'):
        read_pairs(path)
    pairs = read_pairs(path, reference="meter", test="CGM")
    assert pairs.to_dict("list") == {"reference": [110], "test": [120], "ysi": [100]}
    with pytest.raises(InputError, match="two roles"):
        read_pairs(path, reference="ysi", test="ysi")
    assert told(read_pairs, write("Contour,ref\n110,100\n"), '`test="Contour"`').test[0] == 110


def test_covariates(write):
    text = "Lot;Device;Hct;ref;test;Patient;time\n007;A;41,5;100;110;01;14.03.2024 8:00\n"
    text += "012;B;NA;90;80;02;14.03.2024 9:00\n"
    expected = pd.DataFrame(
        {
            "subject": ["01", "02"],
            "time": pd.to_datetime(["2024-03-14 08:00", "2024-03-14 09:00"]),
            "reference": [100, 90],
            "test": [110, 80],
            "Lot": ["007", "012"],
            "Device": ["A", "B"],
            "Hct": [41.5, np.nan],
        }
    )
    pd.testing.assert_frame_equal(read_pairs(write(text)), expected, check_dtype=False)


def test_units_of_each_column(write):
    rows = "".join(f"{n},{n * 18 + 1}\n" for n in range(4, 9))
    pairs = read_pairs(write("ref (mmol/L),meter (mg/dL)\n" + rows))
    assert (pairs.test - pairs.reference).tolist() == [1] * 5
    for header in ("ref,meter", "ref (mmol/L),meter", "meter,ref"):
        with pytest.raises(InputError, match="`units="):
            read_pairs(write(f"{header}\n{rows}"))
    both = read_pairs(write("ref (mmol/L),meter\n5,5.5\n"))
    assert (both.test[0], both.attrs["source_units"]) == (99, "mmol/L")


def test_pairs_without_two_values_are_told(write, told):
    path = write("ref,test\n100,110\n15,LO\n620,>600\n,90\n0,80\n")
    pairs = told(
        read_pairs, path, "range.*lines 3, 4", "half a pair.*3 rows", "no measurement.*line 6"
    )
    assert pairs.to_numpy().tolist() == [[100, 110]]
    with pytest.raises(InputError, match=r"Negative.*line 3"):
        read_pairs(write("ref,test\n100,110\n-90,80\n"))
    with pytest.raises(InputError, match="no complete pair"):
        read_pairs(write("ref,test\n100,\n,90\n"))


def test_only_a_repeat_with_a_time_of_day_is_a_copy(write, told):
    assert len(read_pairs(write("date,ref,test\n" + "2024-03-14,100,110\n" * 2))) == 2
    path = write(
        "time,ref,test\n" + "2024-03-14 08:00,100,110\n" * 2 + "2024-03-14 08:00,100,112\n"
    )
    assert told(read_pairs, path, "repeat.*line 3").test.tolist() == [110, 112]


def test_a_pair_needs_no_time(write, told):
    path = write("time,ref,test\n2024-03-14 08:00,100,110\n,90,80\n")
    assert told(read_pairs, path, "Kept, with no readable time").time.isna().tolist() == [
        False,
        True,
    ]
    pairs = told(read_pairs, write("time,ref,test\n08:00,100,110\n"), "ordinary column")
    assert pairs.columns.tolist() == ["reference", "test", "time (file)"]


def test_several_files(write):
    paths = [write("ref,test\n100,110\n", name) for name in ("b.csv", "a.csv")]
    assert read_pairs(paths).subject.tolist() == ["b", "a"]
