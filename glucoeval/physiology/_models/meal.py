"""The meal model of Dalla Man, Rizza & Cobelli, IEEE Trans Biomed Eng 2007;54:1740.

Type 1 diabetes follows Dalla Man et al., J Diabetes Sci Technol 2007;1:323. The guards,
the intravenous line and the factor ``potency`` are our own additions.
"""

from typing import NamedTuple

from .._inputs import Inputs
from .._math import tanh
from .subcutaneous import absorb

PMOL_PER_UNIT = 6000.0


class State(NamedTuple):
    Gp: float  # mg/kg, glucose in plasma
    Gt: float  # mg/kg, in tissue
    Il: float  # pmol/kg, insulin in the liver
    Ip: float  # pmol/kg, in plasma
    I1: float  # pmol/L, the stages of insulin's delayed action on the liver
    Id: float
    Ipo: float  # pmol/kg, insulin in the portal vein
    X: float = 0.0  # pmol/L, insulin's action on tissue, above basal
    Y: float = 0.0  # pmol/kg/min, secretion above basal
    Qsto1: float = 0.0  # mg, solid in the stomach
    Qsto2: float = 0.0  # mg, liquid in the stomach
    Qgut: float = 0.0  # mg
    D: float = 0.0  # mg, in the stomach just after the last meal
    Qiv: float = 0.0  # mg, a dextrose bolus still in the line
    Isc1: float = 0.0  # pmol/kg
    Isc2: float = 0.0  # pmol/kg
    Ilong: float = 0.0  # pmol/kg


class Parameters(NamedTuple):
    """The defaults are the normal subject."""

    BW: float = 78.0  # kg
    VG: float = 1.88  # dL/kg
    k1: float = 0.065  # 1/min
    k2: float = 0.079  # 1/min
    VI: float = 0.05  # L/kg
    m1: float = 0.190  # 1/min
    m2: float = 0.484  # 1/min
    m4: float = 0.194  # 1/min
    m5: float = 0.0304  # min·kg/pmol
    m6: float = 0.6471
    kmax: float = 0.0558  # 1/min
    kmin: float = 0.0080  # 1/min
    kabs: float = 0.057  # 1/min
    kgri: float = 0.0558  # 1/min
    f: float = 0.90
    b: float = 0.82
    d: float = 0.010
    kp1: float = 2.70  # mg/kg/min
    kp2: float = 0.0021  # 1/min
    kp3: float = 0.009  # mg/kg/min per pmol/L
    kp4: float = 0.0618  # mg/kg/min per pmol/kg
    ki: float = 0.0079  # 1/min
    Fcns: float = 1.0  # mg/kg/min
    Vm0: float = 2.50  # mg/kg/min
    Vmx: float = 0.047  # mg/kg/min per pmol/L
    Km0: float = 225.59  # mg/kg
    p2U: float = 0.0331  # 1/min
    K: float = 2.30  # pmol/kg per mg/dL
    alpha: float = 0.050  # 1/min
    beta: float = 0.11  # pmol/kg/min per mg/dL
    gamma: float = 0.5  # 1/min
    ke1: float = 0.0005  # 1/min
    ke2: float = 339.0  # mg/kg
    kiv: float = 0.4  # 1/min; a jump in Gp would skip the secretion that its rise provokes
    potency: float = 1.0  # of given insulin, against the body's own
    # Set points. They follow from the values above, and stay put when those are changed.
    Gb: float = 91.799649  # mg/dL
    Ib: float = 25.587813  # pmol/L
    Sb: float = 1.549342  # pmol/kg/min


def kempt(Qsto: float, D: float, p: Parameters) -> float:
    """The rate of gastric emptying, 1/min."""
    q = Qsto / max(D, 1e-9)
    dip = tanh(2.5 * (q - p.b) / (1 - p.b)) - tanh(2.5 * (q - p.d) / p.d) + 2
    return p.kmin + (p.kmax - p.kmin) / 2 * dip if D > 0 else p.kmax


def derivatives(x: State, p: Parameters, u: Inputs) -> tuple:
    Gp, Gt, Il, Ip, I1, Id, Ipo, X, Y, Qsto1, Qsto2, Qgut, D, Qiv, Isc1, Isc2, Ilong = x
    G, insulin = Gp / p.VG, Ip / p.VI
    pmol_kg = p.potency * PMOL_PER_UNIT / p.BW

    emptying = kempt(Qsto1 + Qsto2, D, p) * Qsto2
    dQsto1 = -p.kgri * Qsto1 + 1000 * u.carbs
    dQsto2 = p.kgri * Qsto1 - emptying
    dQgut = emptying - p.kabs * Qgut
    dQiv = -p.kiv * Qiv
    Ra = p.f * p.kabs * Qgut / p.BW
    Riv = (1000 * u.dextrose + p.kiv * Qiv) / p.BW

    EGP = max(p.kp1 - p.kp2 * Gp - p.kp3 * Id - p.kp4 * Ipo, 0.0)
    Uid = max(p.Vm0 + p.Vmx * X, 0.0) * Gt / (p.Km0 + Gt)
    Ex = p.ke1 * max(Gp - p.ke2, 0.0)
    dGp = EGP + Ra + Riv - p.Fcns - Ex - p.k1 * Gp + p.k2 * Gt
    dGt = -Uid + p.k1 * Gp - p.k2 * Gt

    S = p.gamma * Ipo
    dIpo = -S + Y + p.K * max(dGp / p.VG, 0.0) + p.Sb
    dY = -p.alpha * (Y - max(p.beta * (G - p.Gb), -p.Sb))

    Rsc, dIsc1, dIsc2, dIlong = absorb(
        Isc1, Isc2, Ilong, pmol_kg * u.insulin, pmol_kg * u.long_insulin
    )
    HE = min(max(p.m6 - p.m5 * S, 0.0), 0.95)
    m3 = HE * p.m1 / (1 - HE)
    dIl = -(p.m1 + m3) * Il + p.m2 * Ip + S
    dIp = -(p.m2 + p.m4) * Ip + p.m1 * Il + pmol_kg * u.iv_insulin + Rsc
    dI1 = -p.ki * (I1 - insulin)
    dId = -p.ki * (Id - I1)
    dX = -p.p2U * X + p.p2U * (insulin - p.Ib)
    return (
        dGp, dGt, dIl, dIp, dI1, dId, dIpo, dX, dY,
        dQsto1, dQsto2, dQgut, 0.0, dQiv, dIsc1, dIsc2, dIlong,
    )  # fmt: skip


def take_dose(x: State, p: Parameters, dose: Inputs) -> State:
    Gp, Gt, Il, Ip, I1, Id, Ipo, X, Y, Qsto1, Qsto2, Qgut, D, Qiv, Isc1, Isc2, Ilong = x
    pmol_kg = p.potency * PMOL_PER_UNIT / p.BW
    if dose.carbs > 0:
        Qsto1 += 1000 * dose.carbs
        D = Qsto1 + Qsto2
    Qiv += 1000 * dose.dextrose
    Ip += pmol_kg * dose.iv_insulin
    Isc1 += pmol_kg * dose.insulin
    Ilong += pmol_kg * dose.long_insulin
    return State(Gp, Gt, Il, Ip, I1, Id, Ipo, X, Y, Qsto1, Qsto2, Qgut, D, Qiv, Isc1, Isc2, Ilong)


def glucose(x: State, p: Parameters) -> float:
    return x.Gp / p.VG
