"""Absorption of insulin from under the skin, shared by every model.

Rapid insulin follows Dalla Man, Raimondo, Rizza & Cobelli, J Diabetes Sci Technol
2007;1:323. The depot of long-acting insulin before it is our own addition. The equations
are linear, so the amounts may be in any one unit.
"""

kd = 0.0164  # 1/min, dissociation
ka1 = 0.0018  # 1/min, absorption before dissociation
ka2 = 0.0182  # 1/min, absorption after it
klong = 1 / 720  # 1/min, release from the depot


def absorb(
    Isc1: float, Isc2: float, Ilong: float, rapid: float, long: float
) -> tuple[float, float, float, float]:
    """The flow into plasma, and the changes of the three amounts, at these infusion rates."""
    Rsc = ka1 * Isc1 + ka2 * Isc2
    dIsc1 = -(kd + ka1) * Isc1 + klong * Ilong + rapid
    dIsc2 = kd * Isc1 - ka2 * Isc2
    dIlong = -klong * Ilong + long
    return Rsc, dIsc1, dIsc2, dIlong
