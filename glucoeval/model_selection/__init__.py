"""Cross-validation splitters for glucose series."""

from ._forward import ForwardChainingSplit

__all__ = ["ForwardChainingSplit"]
