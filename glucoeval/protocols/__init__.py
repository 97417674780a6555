"""Insulin infusion protocols as rule tables. For evaluating forecasts; not for patient care."""

from ._loading import get_protocol_names, load_protocol
from ._protocol import Controller, Order, Protocol

__all__ = ["Controller", "Order", "Protocol", "get_protocol_names", "load_protocol"]
