"""Exponential decay to a basal level, pushed by nutrition and insulin.

The mean of the minimal stochastic glucose model of Sirlanci et al., Chaos 2023;33:073150,
as we reconstruct it. Without inputs it is the first model of Hripcsak & Albers 2022.
"""

from typing import NamedTuple

from .._inputs import _ROUTES, Inputs
from .._model import Model, Prior
from .subcutaneous import absorb


class State(NamedTuple):
    G: float = 120.0  # mg/dL
    Q1: float = 0.0  # g, a meal in the stomach
    Q2: float = 0.0  # g, in the gut
    Isc1: float = 0.0  # U
    Isc2: float = 0.0  # U
    Ilong: float = 0.0  # U


class Parameters(NamedTuple):
    Gb: float = 120.0  # mg/dL
    gamma: float = 0.02  # 1/min
    beta: float = 20.0  # mg/dL per U
    V: float = 100.0  # dL, the volume that carbohydrate spreads in
    a: float = 0.01  # 1/min
    b: float = 0.05  # 1/min


def derivatives(x: State, p: Parameters, u: Inputs) -> tuple:
    G, Q1, Q2, Isc1, Isc2, Ilong = x
    Rsc, dIsc1, dIsc2, dIlong = absorb(Isc1, Isc2, Ilong, u.insulin, u.long_insulin)
    m = 1000 * (p.a * Q2 + u.carbs + u.dextrose) / p.V

    dG = -p.gamma * (G - p.Gb) + m - p.beta * (Rsc + u.iv_insulin)
    dQ1 = -p.b * Q1
    dQ2 = p.b * Q1 - p.a * Q2
    return dG, dQ1, dQ2, dIsc1, dIsc2, dIlong


def take_dose(x: State, p: Parameters, dose: Inputs) -> State:
    return State(
        G=x.G + 1000 * dose.dextrose / p.V,
        Q1=x.Q1 + dose.carbs,
        Q2=x.Q2,
        Isc1=x.Isc1 + dose.insulin,
        # With no plasma insulin in the model, a bolus would otherwise act in no time.
        Isc2=x.Isc2 + dose.iv_insulin,
        Ilong=x.Ilong + dose.long_insulin,
    )


def glucose(x: State, p: Parameters) -> float:
    return x.G


DECAY = Model(
    name="decay",
    initial=State(),
    parameters=Parameters(),
    derivatives=derivatives,
    take_dose=take_dose,
    glucose=glucose,
    inputs=_ROUTES,
    estimated={
        "Gb": Prior(140.0, 0.2),
        "gamma": Prior(0.01, 0.7, bounds=(0.001, 0.1)),
        "beta": Prior(10.0, 1.0),
        "V": Prior(250.0, 0.8),
        "a": Prior(0.015, 0.5, bounds=(0.003, 0.1)),
    },
    step=10.0,
)
