"""The ultradian model without its delay: our reading of "short".

Hripcsak & Albers 2022 say only that it has a subset of the states and parameters. Here
plasma insulin acts on the liver at once, so glucose does not oscillate, and the kinetics
of insulin are not estimated.
"""

from typing import NamedTuple

from .._inputs import _ROUTES, Inputs
from .._model import Model
from .subcutaneous import absorb
from .ultradian import PRIORS, Parameters, f1, f2, f3, f4, glucose


class State(NamedTuple):
    """The defaults are the fasting equilibrium."""

    Ip: float = 49.365615  # mU, plasma insulin
    Ii: float = 116.778875  # mU, remote insulin
    G: float = 10631.642482  # mg
    Q: float = 0.0  # mg, meals not yet absorbed
    Isc1: float = 0.0  # U
    Isc2: float = 0.0  # U
    Ilong: float = 0.0  # U


def derivatives(x: State, p: Parameters, u: Inputs) -> tuple:
    Ip, Ii, G, Q, Isc1, Isc2, Ilong = x
    use = f3(Ii, p) * G + f2(G, p)
    Rsc, dIsc1, dIsc2, dIlong = absorb(Isc1, Isc2, Ilong, u.insulin, u.long_insulin)
    uI = 1000 * p.potency * (u.iv_insulin + Rsc)
    IG = p.f * (1000 * u.carbs + p.k * Q) + 1000 * u.dextrose
    exchange = p.E * (Ip / p.Vp - Ii / p.Vi)

    dIp = f1(G, p) - exchange - Ip / p.tp + uI
    dIi = exchange - Ii / p.ti
    dG = f4(Ip, p) + IG - use
    return dIp, dIi, dG, -p.k * Q, dIsc1, dIsc2, dIlong


def take_dose(x: State, p: Parameters, dose: Inputs) -> State:
    return State(
        Ip=x.Ip + 1000 * p.potency * dose.iv_insulin,
        Ii=x.Ii,
        G=x.G + 1000 * dose.dextrose,
        Q=x.Q + 1000 * dose.carbs,
        Isc1=x.Isc1 + dose.insulin,
        Isc2=x.Isc2,
        Ilong=x.Ilong + dose.long_insulin,
    )


ULTRADIAN_SHORT = Model(
    name="ultradian-short",
    initial=State(),
    parameters=Parameters(),
    derivatives=derivatives,
    take_dose=take_dose,
    glucose=glucose,
    inputs=_ROUTES,
    estimated=PRIORS,
    step=4.0,
)
