"""Train a small recurrent network on the g loss, for two horizons at once.

The network reads the last hour and gives the change since the last reading. That reading is added
back inside the network, because a clinical loss needs glucose itself. The first 75 % of each
record trains, and the rest is scored.

    python examples/frameworks/torch_network.py cgm.csv
"""

import sys

import pandas as pd
import torch

import glucoeval as ge


class Network(torch.nn.Module):
    def __init__(self, examples, n_horizons):
        super().__init__()
        self.register_buffer("mean", examples.mean((0, 1)))
        self.register_buffer("sd", examples.std((0, 1)).clamp(min=0.1))
        self.memory = torch.nn.GRU(examples.shape[2], 16, batch_first=True)
        self.change = torch.nn.Linear(16, n_horizons)

    def forward(self, past):
        states, _ = self.memory((past - self.mean) / self.sd)
        last_reading = past[:, -1, :1]
        return last_reading + self.sd[0] * self.change(states[:, -1])


if len(sys.argv) > 1:
    records = ge.read_records(sys.argv[1])
else:
    print("No file was given, so these people are simulated.")
    records = ge.simulate_cohort(6, setting="home", days=7, random_state=0)
X, y = ge.make_forecast_task(records, ["30min", "60min"], lags="1h")
past = torch.tensor(ge.data.lag_sequences(X, ["glucose", "carbs", "insulin"])).float()
readings = torch.tensor(y.to_numpy()).float()
elapsed = y.groupby("subject").cumcount() / X["glucose"].groupby("subject").transform("size")
train = torch.tensor(elapsed.to_numpy() < 0.75)

torch.manual_seed(0)
network = Network(past[train], y.shape[1])
criterion = ge.losses.get_loss("g").for_torch()
optimiser = torch.optim.Adam(network.parameters(), lr=0.01)
for _ in range(5):
    rows = train.nonzero()[:, 0]
    for batch in rows[torch.randperm(len(rows))].split(128):
        optimiser.zero_grad()
        criterion(network(past[batch]), readings[batch]).backward()
        optimiser.step()

test = ~train.numpy()
last = pd.DataFrame(dict.fromkeys(y, X["glucose"]))[test]
forecasts = {"persistence": last, "network": network(past[test])}
table = ge.evaluate(y[test], forecasts, ["rms_g_error", "rms_error", "clarke_a"])
print("The mean over subjects:")
print(table.groupby(["horizon", "model"]).mean().round(2).to_string())
