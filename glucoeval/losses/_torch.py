"""All that the losses know of PyTorch, which is optional and imported only to make a module."""

import sys
from collections.abc import Callable
from functools import cache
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


def like(values: np.ndarray, other: Any) -> Any:
    """``values`` on the device of ``other`` and, unless they are a mask, in its precision."""
    if not is_tensor(other):
        return values
    dtype = None if values.dtype == bool else other.dtype
    return namespace(other).tensor(np.ascontiguousarray(values), dtype=dtype, device=other.device)


def make_module(loss: Callable[..., Any], reduction: str, nan_policy: str) -> Any:
    return _module_class()(loss, reduction, nan_policy)


@cache
def _module_class() -> Any:
    from torch import nn

    class ClinicalLoss(nn.Module):
        def __init__(self, loss: Callable[..., Any], reduction: str, nan_policy: str) -> None:
            super().__init__()
            self.loss, self.reduction, self.nan_policy = loss, reduction, nan_policy

        def forward(
            self, input: Any, target: Any, mask: Any = None, sample_weight: Any = None
        ) -> Any:
            return self.loss(
                target,
                input,
                mask=mask,
                sample_weight=sample_weight,
                reduction=self.reduction,
                nan_policy=self.nan_policy,
            )

        def extra_repr(self) -> str:
            return repr(self.loss)

        def __reduce__(self) -> tuple[Any, ...]:
            return make_module, (self.loss, self.reduction, self.nan_policy)

    return ClinicalLoss
