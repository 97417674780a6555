"""The three subjects of the meal model, each in its basal state."""

from scipy.optimize import brentq

from .._inputs import _ROUTES
from .._model import Model, Prior
from .meal import PMOL_PER_UNIT, Parameters, State, derivatives, glucose, take_dose
from .subcutaneous import ka1, ka2, kd

HEb = 0.6  # basal hepatic extraction of insulin

NORMAL = Parameters()
TYPE_2 = Parameters(
    VG=1.49, k1=0.042, k2=0.071, VI=0.04,
    m1=0.379, m2=0.673, m4=0.269, m5=0.0526, m6=0.8118,
    kmax=0.0465, kmin=0.0076, kabs=0.023, kgri=0.0465, b=0.68, d=0.09,
    kp1=3.09, kp2=0.0007, kp3=0.005, kp4=0.0786, ki=0.0066,
    Vm0=4.65, Vmx=0.034, Km0=466.21, p2U=0.0840,
    K=0.99, alpha=0.013, beta=0.05, ke1=0.0007, ke2=269.0,
)  # fmt: skip


def _secreting_subject(name: str, p: Parameters) -> Model:
    Sb = (p.m6 - HEb) / p.m5
    Ipob = Sb / p.gamma
    Ipb = Sb * (1 - HEb) / (p.m4 + p.m2 * HEb)
    Ilb = (Sb + p.m2 * Ipb) * (1 - HEb) / p.m1
    Ib = Ipb / p.VI

    def balance(Gp: float) -> tuple[float, float]:
        EGP = p.kp1 - p.kp2 * Gp - p.kp3 * Ib - p.kp4 * Ipob
        return _uptake_and_tissue(p, Gp, EGP)

    def imbalance(Gp: float) -> float:
        Uid, Gt = balance(Gp)
        return Uid - p.Vm0 * Gt / (p.Km0 + Gt)

    Gpb = brentq(imbalance, 30.0, 1500.0)
    rest = State(Gp=Gpb, Gt=balance(Gpb)[1], Il=Ilb, Ip=Ipb, I1=Ib, Id=Ib, Ipo=Ipob)
    return _model(name, p._replace(Gb=Gpb / p.VG, Ib=Ib, Sb=Sb), rest)


def _type_1_subject(name: str, Gb: float, EGPb: float, units_per_hour: float) -> Model:
    """The normal subject without secretion, at rest on a pump."""
    p = NORMAL._replace(K=0.0, beta=0.0, Sb=0.0, m6=HEb, Gb=Gb)
    infusion = units_per_hour / 60 * PMOL_PER_UNIT / p.BW
    Isc1 = infusion / (kd + ka1)
    Ipb = infusion / (p.m4 + p.m2 * HEb)
    Ilb = p.m2 * Ipb * (1 - HEb) / p.m1
    Ib, Gpb = Ipb / p.VI, Gb * p.VG
    Uidb, Gtb = _uptake_and_tissue(p, Gpb, EGPb)
    p = p._replace(Ib=Ib, kp1=EGPb + p.kp2 * Gpb + p.kp3 * Ib, Vm0=Uidb * (p.Km0 + Gtb) / Gtb)
    rest = State(Gpb, Gtb, Ilb, Ipb, I1=Ib, Id=Ib, Ipo=0.0, Isc1=Isc1, Isc2=kd * Isc1 / ka2)
    return _model(name, p, rest)


def _uptake_and_tissue(p: Parameters, Gp: float, EGP: float) -> tuple[float, float]:
    """The insulin-dependent uptake, and the tissue glucose, that keep ``Gp`` steady."""
    Uid = EGP - p.Fcns - p.ke1 * max(Gp - p.ke2, 0.0)
    return Uid, (p.k1 * Gp - Uid) / p.k2


def _model(name: str, p: Parameters, rest: State) -> Model:
    # Insulin's kinetics are not estimated: they set the longest stable step.
    estimated = {
        "kp1": Prior(p.kp1, 0.15),
        "kp3": Prior(p.kp3, 0.6),
        "Vm0": Prior(p.Vm0, 0.4),
        "Vmx": Prior(p.Vmx, 0.7),
        "kabs": Prior(p.kabs, 0.6, bounds=(0.004, 0.4)),
        "kmin": Prior(p.kmin, 0.5, bounds=(0.002, 0.045)),
        "f": Prior(p.f, 0.6, bounds=(0.05, 2.0)),
        "potency": Prior(1.0, 0.9),
    }
    if p.beta:
        estimated["beta"] = Prior(p.beta, 0.8)
    return Model(
        name=name,
        initial=rest,
        parameters=p,
        derivatives=derivatives,
        take_dose=take_dose,
        glucose=glucose,
        inputs=_ROUTES,
        estimated=estimated,
        signed=("X", "Y"),
        step=1.0,
    )


MEAL = _secreting_subject("meal", TYPE_2)
MEAL_NORMAL = _secreting_subject("meal-normal", NORMAL)
MEAL_TYPE_2 = _secreting_subject("meal-type2", TYPE_2)
MEAL_TYPE_1 = _type_1_subject("meal-type1", Gb=180.0, EGPb=2.4, units_per_hour=1.0)
