"""What is written beside the tables."""

from ...study import Evaluation
from .._stored import to_csv


def files(result: Evaluation) -> dict[str, str]:
    if result.kind != "study":
        return {}
    forecasts = result.point_forecasts()
    forecasts.insert(0, "y_true", result.y_true.to_numpy(), allow_duplicates=True)
    return {"forecasts.csv": to_csv(forecasts)}
