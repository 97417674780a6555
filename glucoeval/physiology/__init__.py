"""Physiological models of glucose, each a file of equations."""

from ._catalogue import get_model, get_model_names
from ._inputs import Inputs
from ._model import Model, Prior

__all__ = ["Inputs", "Model", "Prior", "get_model", "get_model_names"]
