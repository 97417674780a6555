"""NumPy arrays and PyTorch tensors behind one face. PyTorch is never imported from here."""

import sys
from typing import Any

import numpy as np

from .._typing import Floats


def is_tensor(values: Any) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(values, torch.Tensor)


def namespace(values: Any) -> Any:
    return sys.modules["torch"] if is_tensor(values) else np


def to_numpy(values: Any) -> Floats:
    return values.detach().cpu().double().numpy() if is_tensor(values) else values


def like(values: np.ndarray, model: Any) -> Any:
    """``values`` on the device of ``model`` and, unless they are a mask, in its precision."""
    if not is_tensor(model):
        return values
    dtype = None if values.dtype == bool else model.dtype
    return namespace(model).tensor(np.ascontiguousarray(values), dtype=dtype, device=model.device)
