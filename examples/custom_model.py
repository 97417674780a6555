"""Add a model in plain Python: Bergman's minimal model, driven by given insulin alone."""

from typing import NamedTuple

from glucoeval.physiology import Model, Prior


class State(NamedTuple):
    G: float = 200.0  # mg/dL
    X: float = 0.0  # 1/min, insulin's action
    Q: float = 0.0  # g, carbohydrate in the gut


class Parameters(NamedTuple):
    Gb: float = 200.0  # mg/dL, without insulin or food
    SG: float = 0.01  # 1/min
    SI: float = 0.2  # 1/U
    p2: float = 0.03  # 1/min
    ka: float = 0.03  # 1/min
    V: float = 150.0  # dL


def derivatives(x, p, u):
    G, X, Q = x
    dG = -p.SG * (G - p.Gb) - X * G + 1000 * (p.ka * Q + u.dextrose) / p.V
    dX = p.p2 * (p.SI * u.iv_insulin - X)
    dQ = u.carbs - p.ka * Q
    return dG, dX, dQ


def take_dose(x, p, dose):
    G = x.G + 1000 * dose.dextrose / p.V
    return State(G, x.X + p.p2 * p.SI * dose.iv_insulin, x.Q + dose.carbs)


def glucose(x, p):
    return x.G


MINIMAL = Model(
    name="minimal",
    initial=State(),
    parameters=Parameters(),
    derivatives=derivatives,
    take_dose=take_dose,
    glucose=glucose,
    inputs=["carbs", "dextrose", "iv_insulin"],
    estimated={"SI": Prior(0.2, 0.8), "V": Prior(150.0, 0.5), "SG": Prior(0.01, 0.5)},
    step=5.0,
)

if __name__ == "__main__":
    from sklearn.model_selection import GroupKFold, cross_val_score

    import glucoeval as ge

    print(
        MINIMAL.simulate([0, 30, 60, 120], {"minutes": [0], "carbs": [40], "iv_insulin_rate": [2]})
    )
    print("It ignores:", ", ".join(MINIMAL.ignored_inputs))

    X, y = ge.make_forecast_task(ge.simulate_cohort(6, days=3, random_state=0))
    subjects = y.index.get_level_values("subject")
    for name, forecaster in [
        ("persistence", ge.PersistenceForecaster()),
        ("minimal model", ge.EnKFForecaster(MINIMAL, random_state=0)),
    ]:
        scores = cross_val_score(
            forecaster,
            X,
            y,
            groups=subjects,
            cv=GroupKFold(3),
            scoring="neg_root_mean_squared_error",
        )
        print(f"{name}: RMS {-scores.mean():.1f} mg/dL on simulated patients")
