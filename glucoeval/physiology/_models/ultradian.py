"""The ultradian model of Sturis, Polonsky, Mosekilde & Van Cauter, Am J Physiol 1991;260:E801.

The meal term is that of Albers et al. The entry of given insulin, and the factors ``f``
and ``potency``, are our own additions.
"""

from typing import NamedTuple

from .._inputs import _ROUTES, Inputs
from .._math import exp, power
from .._model import Model, Prior
from .subcutaneous import absorb


class State(NamedTuple):
    """The defaults are the fasting equilibrium."""

    Ip: float = 49.365615  # mU, plasma insulin
    Ii: float = 116.778875  # mU, remote insulin
    G: float = 10631.642482  # mg
    h1: float = 49.365615  # mU, the stages of insulin's delayed action on the liver
    h2: float = 49.365615
    h3: float = 49.365615
    Q: float = 0.0  # mg, meals not yet absorbed
    Isc1: float = 0.0  # U
    Isc2: float = 0.0  # U
    Ilong: float = 0.0  # U


class Parameters(NamedTuple):
    Vp: float = 3.0  # L
    Vi: float = 11.0  # L
    Vg: float = 10.0  # L
    E: float = 0.2  # L/min
    tp: float = 6.0  # min
    ti: float = 100.0  # min
    td: float = 12.0  # min per stage
    Rm: float = 209.0  # mU/min
    a1: float = 6.6
    C1: float = 300.0  # mg/L
    C2: float = 144.0  # mg/L
    C3: float = 100.0  # mg/L
    C4: float = 80.0  # mU/L
    C5: float = 26.0  # mU/L
    Ub: float = 72.0  # mg/min
    U0: float = 4.0  # mg/min
    Um: float = 94.0  # mg/min
    Rg: float = 180.0  # mg/min
    alpha: float = 7.5
    beta: float = 1.772
    k: float = 1 / 120  # 1/min
    f: float = 1.0  # the share of recorded carbohydrate that reaches the blood
    potency: float = 1.0  # of given insulin, against the body's own


def f1(G: float, p: Parameters) -> float:
    """Insulin secretion, mU/min."""
    return p.Rm / (1 + exp(p.a1 - G / (p.Vg * p.C1)))


def f2(G: float, p: Parameters) -> float:
    """Insulin-independent use of glucose, mg/min."""
    return p.Ub * (1 - exp(-G / (p.C2 * p.Vg)))


def f3(Ii: float, p: Parameters) -> float:
    """Insulin-dependent use of glucose, 1/min."""
    kappa = (1 / p.Vi + 1 / (p.E * p.ti)) / p.C4
    action = power(kappa * Ii, p.beta)
    return (p.U0 + (p.Um - p.U0) * action / (1 + action)) / (p.C3 * p.Vg)


def f4(h3: float, p: Parameters) -> float:
    """The liver's output of glucose, mg/min."""
    return p.Rg / (1 + exp(p.alpha * (h3 / (p.C5 * p.Vp) - 1)))


def derivatives(x: State, p: Parameters, u: Inputs) -> tuple:
    Ip, Ii, G, h1, h2, h3, Q, Isc1, Isc2, Ilong = x
    use = f3(Ii, p) * G + f2(G, p)
    Rsc, dIsc1, dIsc2, dIlong = absorb(Isc1, Isc2, Ilong, u.insulin, u.long_insulin)
    uI = 1000 * p.potency * (u.iv_insulin + Rsc)
    IG = p.f * (1000 * u.carbs + p.k * Q) + 1000 * u.dextrose
    exchange = p.E * (Ip / p.Vp - Ii / p.Vi)

    dIp = f1(G, p) - exchange - Ip / p.tp + uI
    dIi = exchange - Ii / p.ti
    dG = f4(h3, p) + IG - use
    dh1 = (Ip - h1) / p.td
    dh2 = (h1 - h2) / p.td
    dh3 = (h2 - h3) / p.td
    dQ = -p.k * Q
    return dIp, dIi, dG, dh1, dh2, dh3, dQ, dIsc1, dIsc2, dIlong


def take_dose(x: State, p: Parameters, dose: Inputs) -> State:
    Ip, Ii, G, h1, h2, h3, Q, Isc1, Isc2, Ilong = x
    Ip += 1000 * p.potency * dose.iv_insulin
    G += 1000 * dose.dextrose
    Q += 1000 * dose.carbs
    return State(Ip, Ii, G, h1, h2, h3, Q, Isc1 + dose.insulin, Isc2, Ilong + dose.long_insulin)


def glucose(x: State, p: Parameters) -> float:
    return x.G / (10 * p.Vg)


# The nominal subject is healthy: 1 U/h would take it to 55 mg/dL. The priors describe a
# patient who secretes less and resists insulin.
PRIORS = {
    "Rm": Prior(80.0, 0.8),
    "C3": Prior(200.0, 0.7, bounds=(40.0, 2000.0)),
    "C5": Prior(80.0, 0.7),
    "Rg": Prior(150.0, 0.4),
    "k": Prior(1 / 90, 0.5, bounds=(0.002, 0.1)),
    "f": Prior(0.7, 0.6, bounds=(0.05, 2.0)),
    "potency": Prior(0.6, 0.9),
}

ULTRADIAN_LONG = Model(
    name="ultradian-long",
    initial=State(),
    parameters=Parameters(),
    derivatives=derivatives,
    take_dose=take_dose,
    glucose=glucose,
    inputs=_ROUTES,
    estimated={
        **PRIORS,
        "E": Prior(0.2, 0.4, bounds=(0.04, 0.6)),
        "ti": Prior(100.0, 0.4),
    },
    step=4.0,
)
