"""Insulin infusion protocols as rule tables. For evaluating forecasts; not for patient care."""

from ._loading import get_protocol_names, load_protocol
from ._protocol import Controller, Order, Protocol

# isort: split
# Internal: for sister packages only.
from ._loading import _ProtocolLike as _ProtocolLike
from ._protocol import _Replays as _Replays
from ._replay import _Mode as _Mode
from ._replay import _RateStep as _RateStep

__all__ = ["Controller", "Order", "Protocol", "get_protocol_names", "load_protocol"]
