"""A loss as a ``torch.nn.Module``. The class is made on first use, since PyTorch is optional."""

from collections.abc import Callable
from functools import cache
from typing import Any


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
