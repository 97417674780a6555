"""The real chronos-forecasting, with tiny models of random weights. Nothing is downloaded."""

import re
from pathlib import Path

import chronos
import numpy as np
import pytest
import torch
from chronos.chronos_bolt import ChronosBoltModelForForecasting
from transformers import T5Config

import glucoeval as ge

DECILES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
PATCHES = {"context_length": 512, "input_patch_size": 16, "input_patch_stride": 16}
SIZES = {"d_model": 16, "d_kv": 8, "d_ff": 32, "num_layers": 1, "num_heads": 2}

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


@pytest.fixture(scope="module")
def records(traces):
    return traces.unstack().rename("glucose").reset_index()


@pytest.fixture(scope="module")
def bolt():
    torch.manual_seed(0)
    settings = PATCHES | {"prediction_length": 16, "quantiles": DECILES, "use_reg_token": True}
    config = T5Config(**SIZES, decoder_start_token_id=0, chronos_config=settings)
    return chronos.ChronosBoltPipeline(ChronosBoltModelForForecasting(config).eval())


@pytest.fixture
def from_the_guide(bolt, monkeypatch):
    """The guide's own lines, with the tiny model in place of the published one."""
    monkeypatch.setattr(chronos.BaseChronosPipeline, "from_pretrained", lambda name: bolt)
    text = (Path(__file__).parents[2] / "docs" / "experiment.md").read_text("utf-8")
    (block,) = re.findall(r"^```py\n(.*?)^```", text, re.M | re.S)
    names = {"ge": ge, "models": {}}
    exec(block, names)
    return names["models"]["chronos"]


def test_a_study_gives_what_the_pipeline_gives_by_hand(from_the_guide, bolt, records, traces):
    models = {"chronos": from_the_guide, "persistence": ge.PersistenceForecaster()}
    result = ge.run_study(records, "30min", forecasters=models, cv=ge.LastPartSplit(0.2))
    assert not result.failures
    assert result.forecasts["chronos"].levels.tolist() == DECILES

    ends = [(s, traces.index.get_loc(time) - 5) for s, time in result.y_true.index]
    contexts = np.array([traces[subject].to_numpy()[end - 144 : end] for subject, end in ends])
    by_hand = np.sort(bolt.predict(torch.tensor(contexts), 6)[:, :, -1].numpy())
    for at, level in enumerate(DECILES):
        assert result.forecasts["chronos"].quantile(level) == pytest.approx(
            by_hand[:, at], abs=0.01
        )


def test_it_runs_in_a_trial(from_the_guide):
    result = ge.run_trial({"chronos": from_the_guide}, n_subjects=2, days=0.25, random_state=0)
    assert not result.failures


def test_chronos_2_takes_doses_as_covariates(records):
    torch.manual_seed(0)
    settings = PATCHES | {"output_patch_size": 16, "quantiles": DECILES, "use_reg_token": True}
    config = chronos.chronos2.Chronos2CoreConfig(**SIZES, chronos_config=settings)
    pipeline = chronos.Chronos2Pipeline(chronos.Chronos2Model(config).eval())

    def forecast(context, steps):
        inputs = [{"target": c[:, 0], "past_covariates": {"insulin": c[:, 1]}} for c in context]
        return torch.cat(pipeline.predict_quantiles(inputs, steps, DECILES)[0])

    options = {"context": 64, "levels": DECILES}
    model = ge.FunctionForecaster(forecast, channels=["glucose", "insulin"], **options)
    response = ge.dose_response(model, records, "30min", insulin=2, n_origins=20)
    assert response.change.abs().max() > 0
    assert not ge.dose_response(model, records, "30min", carbs=40, n_origins=20).change.any()
