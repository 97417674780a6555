"""Clinical training losses: as functions, as boosting objectives and as PyTorch modules.

A clinical loss biases the forecast on purpose. Compare the result with other models at equal false
alarms, and never give it to a dosing rule as if it were the expected glucose.
"""

from ._formulas import get_loss, get_loss_names
from ._loss import Loss

__all__ = ["Loss", "get_loss", "get_loss_names"]
