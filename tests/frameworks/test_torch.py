import pickle

import numpy as np
import pytest
import torch

from glucoeval import metrics as M
from glucoeval.exceptions import InputError
from glucoeval.losses import get_loss, get_loss_names

every_loss = pytest.mark.parametrize("loss", [get_loss(n) for n in get_loss_names()], ids=repr)


@pytest.fixture
def batch():
    rng = np.random.default_rng(0)
    readings = rng.integers(55, 400, (16, 6)).astype(float)
    forecast = np.maximum(readings + rng.normal(0, 40, readings.shape), 51.5)
    return torch.tensor(readings), torch.tensor(forecast, requires_grad=True)


@every_loss
def test_gradients_agree_with_finite_differences_and_the_objective(loss, batch):
    readings, forecast = batch
    criterion = loss.for_torch(reduction="sum")
    assert torch.autograd.gradcheck(lambda p: criterion(p, readings), forecast)
    value = criterion(forecast, readings)
    arrays = readings.numpy(), forecast.detach().numpy()
    assert value.item() == pytest.approx(loss(*arrays, reduction="sum"))
    (gradient,) = torch.autograd.grad(value, forecast)
    np.testing.assert_allclose(loss.objective(*arrays)[0], loss.objective_scale * gradient, 1e-5)


def test_the_module_takes_the_forecast_first_and_notices_a_swap(batch):
    readings, forecast = batch
    loss = get_loss("gmse")
    criterion = pickle.loads(pickle.dumps(loss.for_torch()))
    assert isinstance(criterion, torch.nn.Module)
    assert criterion(torch.tensor([80.0]), torch.tensor([50.0])).item() == 2.5 * 30**2
    assert loss(readings, forecast) == criterion(input=forecast, target=readings)
    with pytest.raises(InputError, match="swapped"):
        loss(forecast, readings)
    with pytest.raises(InputError, match="swapped"):
        criterion(readings, forecast)


@every_loss
def test_a_mask_keeps_nan_out_of_the_gradient(loss, batch):
    readings, forecast = batch
    mask = readings % 3 > 0
    padded = readings.masked_fill(~mask, torch.nan)
    (expected,) = torch.autograd.grad(loss(readings[mask], forecast[mask]), forecast)
    for value in (
        loss.for_torch()(forecast[..., None], padded, mask=mask),
        loss.for_torch(nan_policy="omit")(forecast, padded[..., None]),
    ):
        torch.testing.assert_close(torch.autograd.grad(value, forecast)[0], expected)


@every_loss
@pytest.mark.parametrize("dtype", [torch.float32, torch.float16, torch.bfloat16])
def test_low_precision_neither_overflows_nor_loses_the_gradient(loss, dtype):
    forecast = torch.tensor([64.0, 384.0], dtype=dtype, requires_grad=True)
    value = loss.for_torch()(forecast, torch.tensor([400, 56], dtype=dtype))
    value.backward()
    assert value.item() == pytest.approx(loss([400, 56], [64, 384]), rel=1e-5)
    assert forecast.grad.sign().tolist() == [-1, 1]


@every_loss
def test_an_untrained_output_is_pulled_up_at_its_true_loss(loss):
    forecast = torch.tensor([-3.0, 0.0, 0.5, 30.0], requires_grad=True)
    value = loss([120] * 4, forecast)
    value.backward()
    assert value.item() == pytest.approx(loss([120] * 4, [-3, 0, 0.5, 30]), rel=1e-5)
    assert (forecast.grad < 0).all()
    assert forecast.grad.isfinite().all()


@every_loss
def test_mmol_gives_the_same_loss(loss, batch):
    readings, forecast = batch
    in_mmol = get_loss(loss.name, units="mmol/L").for_torch()(forecast / 18, readings / 18)
    torch.testing.assert_close(in_mmol, loss(readings, forecast))


@pytest.mark.filterwarnings("ignore:.*wind:glucoeval.exceptions.GlucoevalWarning")
def test_metrics_take_tensors_as_they_come(batch):
    readings, forecast = batch
    r, p = readings.numpy(), forecast.detach().numpy()
    assert M.rms_g_error(readings, forecast[..., None]) == M.rms_g_error(r, p)
    rounded = forecast.bfloat16()
    assert M.mard(readings, rounded) == pytest.approx(M.mard(r, rounded.detach().double().numpy()))
    groups, times = torch.arange(16) // 4, 60 * torch.arange(16).flip(0)
    assert M.insulin_difference(
        readings[:, 0], forecast[:, 0], groups=groups, times=times
    ) == M.insulin_difference(r[:, 0], p[:, 0], groups=groups.numpy(), times=times.numpy())
    members = forecast[..., None] + torch.tensor([-9.0, 0.0, 9.0])
    expected = np.mean([M.crps(r[:, h], M.Ensemble(p[:, h, None] + [-9, 0, 9])) for h in range(6)])
    assert M.crps(readings, M.Ensemble(members)) == pytest.approx(expected)
