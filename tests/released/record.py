"""Record what the installed release offers, computes and stores, in a folder named for it."""

import json
import re
import shutil
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import interface
import numpy as np
import results

import glucoeval as ge


def stored_results():
    """One result of each kind that has a report."""
    truth = np.round(np.random.default_rng(0).uniform(40, 400, 1500))
    readings = ge.MeterErrorModel.from_preset("one-touch-ultra-2").sample(truth, random_state=0)
    y, forecasts, baseline = results.task("cgm")
    two = y.index.isin(["p0", "p1"], level="subject")
    return {
        "study": results.studied("icu"),
        "score": ge.score_forecasts(
            y[two], {"late": forecasts["late"][two]}, baseline=baseline[two]
        ),
        "trial": ge.run_trial({"flat": ge.PersistenceForecaster()}, n_subjects=2, days=0.5),
        "meter": ge.assess_meter(truth, readings.round()),
    }


def record(folder):
    folder.mkdir()
    (folder / "interface.json").write_text(json.dumps(interface.describe(), indent=0) + "\n")
    numbers = json.dumps({case: results.compute(case) for case in results.CASES})
    (folder / "numbers.json").write_text(re.sub(r'(\]|\}), "', '\\1,\n"', numbers) + "\n")
    for kind, result in stored_results().items():
        with TemporaryDirectory() as report:
            ge.report.write_report(result, report)
            shutil.copy(Path(report, "results.json"), folder / f"results_{kind}.json")
            if kind == "meter":
                shutil.copy(Path(report, "meter_model.json"), folder)
    # Users start their own protocols and rules from copies of those that ship.
    package = Path(ge.__file__).parent
    shutil.copy(package / "protocols" / "tables" / "yale-2012.toml", folder / "protocol.toml")
    shutil.copy(package / "decisions" / "rules" / "control-iq.toml", folder / "rule.toml")
    behaviour = results.tabulate(results.from_files(folder))
    (folder / "behaviour.json").write_text(json.dumps(behaviour) + "\n")


if __name__ == "__main__":
    folder = Path(__file__).with_name(ge.__version__)
    if folder.exists():
        sys.exit(f"{folder} exists, and a release's record never changes. Raise the version first.")
    with warnings.catch_warnings(action="ignore"):
        record(folder)
