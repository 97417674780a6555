import json
from pathlib import Path

import numpy as np
import pytest

from glucoeval.accuracy import ErrorZone, ExponentialTail, MeterErrorModel
from glucoeval.exceptions import InputError

# Never edit this file: it stands for the files that users have stored.
VERSION_1 = Path(__file__).parent / "fixtures" / "meter_model_v1.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens(tmp_path, encoding):
    path = tmp_path / "meter.json"
    path.write_text(VERSION_1.read_text(), encoding=encoding)
    model = MeterErrorModel.load(path)
    tails = ExponentialTail(-11, 0.02, 0.25), ExponentialTail(17.5, 0.03, 0.125)
    assert model.zones_ == (
        ErrorZone(0, 115, "mg/dL", 4, 4.5, 0, None, None, 300, 0.4),
        ErrorZone(115, np.inf, "%", -1, 6, 1.5, *tails, 600, 0.001),
    )
    assert (model.zone_limit_, model.zone_limit_interval_) == (115, (110, 120))


@pytest.mark.parametrize("limit", ["auto", np.int64(100), "all-relative"])
def test_a_saved_model_comes_back_the_same(tmp_path, limit):
    true = np.linspace(40, 400, 600)
    readings = MeterErrorModel.load(VERSION_1).sample(true, random_state=0)
    model = MeterErrorModel(limit, tails=True).fit(true, readings)
    model.save(tmp_path / "meter.json")
    assert vars(MeterErrorModel.load(tmp_path / "meter.json")) == vars(model)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Upgrade glucoeval"),
        ('"version": 1', '"version": true', "'version' is True"),
        ("glucoeval.MeterErrorModel", "other", "not a meter model"),
        ('"scale": 4.5', '"scale": -4.5', "'scale' is -4.5"),
        ('"scale": 4.5', '"scale": NaN', "'scale' is nan"),
        ('"scale": 4.5', '"scale": "4,5"', "'scale' is '4,5'"),
        ('"scale": 4.5', '"scale": 4.5, "scale": 5', "given twice"),
        ('"left_tail": {', '"left_tial": {', "'left_tail' is missing"),
        ('"probability": 0.02', '"probability": 0.98', "less than 1"),
        ('"low": 115.0', '"low": 120.0', "must start at 0, meet"),
        ('"unit": "%"', '"unit": "mmol/L"', "'unit' is"),
        ('"tails": "auto"', '"tails": [1]', "damaged: tails="),
        ("  ]\n}", "", "not valid JSON"),
    ],
)
def test_a_newer_or_damaged_file_says_what_is_wrong(tmp_path, old, new, message):
    path = tmp_path / "meter.json"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        MeterErrorModel.load(path)


def test_no_field_of_a_zone_is_optional(tmp_path):
    for name in json.loads(VERSION_1.read_text())["zones"][1]:
        document = json.loads(VERSION_1.read_text())
        del document["zones"][1][name]
        (tmp_path / "meter.json").write_text(json.dumps(document))
        with pytest.raises(InputError, match=f"'{name}' is missing"):
            MeterErrorModel.load(tmp_path / "meter.json")


def test_a_bad_path_is_an_input_error(tmp_path, preset):
    with pytest.raises(InputError, match="Cannot read"):
        MeterErrorModel.load(tmp_path / "none.json")
    with pytest.raises(InputError, match="Cannot write"):
        preset.save(tmp_path)
