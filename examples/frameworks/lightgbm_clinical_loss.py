"""Train LightGBM on a clinical loss, and stop early by a clinical metric.

Each model learns the change since the last reading (``init_score``), while the loss and the
metric see glucose itself. The first 60 % of each record trains, the next 20 % stops the training,
and the rest is scored.

    python examples/frameworks/lightgbm_clinical_loss.py cgm.csv
"""

import sys

import lightgbm as lgb

import glucoeval as ge

if len(sys.argv) > 1:
    records = ge.read_records(sys.argv[1])
else:
    print("No file was given, so these people are simulated.")
    records = ge.simulate_cohort(6, setting="home", days=7, random_state=0)
X, y = ge.make_forecast_task(records, "30min", lags="1h", clock=True)

elapsed = y.groupby("subject").cumcount() / y.groupby("subject").transform("size")
train, stop, test = elapsed < 0.6, elapsed.between(0.6, 0.8), elapsed > 0.8

forecasts = {"persistence": X["glucose"][test]}
for name, objective in {
    "squared error": "l2",
    "gMSE": ge.losses.get_loss("gmse").objective,
}.items():
    model = lgb.LGBMRegressor(objective=objective, metric="None", n_estimators=500, verbose=-1)
    model.fit(
        X[train],
        y[train],
        init_score=X["glucose"][train],
        eval_X=X[stop],
        eval_y=y[stop],
        eval_init_score=[X["glucose"][stop]],
        eval_metric=ge.integrations.for_lightgbm("glucose_specific_rmse", y_true=y[stop]),
        callbacks=[lgb.early_stopping(20, verbose=False)],
    )
    print(f"Trained on {name}, the best round was {model.best_iteration_}.")
    forecasts[name] = X["glucose"][test] + model.predict(X[test])

metrics = ["rms_error", "glucose_specific_rmse", "bias", "clarke_a", "clarke_de"]
print("\nThe mean over subjects:")
print(
    ge.evaluate(y[test], forecasts, metrics)
    .groupby("model", sort=False)
    .mean()
    .round(2)
    .to_string()
)
