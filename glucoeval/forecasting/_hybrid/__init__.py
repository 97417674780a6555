"""The filter, boosted trees and a correction per subject, as one forecaster."""

from .estimator import HybridForecaster

__all__ = ["HybridForecaster"]
