"""The built-in models, by name. Each is a file written as a user would write it."""

import copy

from ...exceptions import InputError
from .._model import Model
from .decay import DECAY
from .meal_subjects import MEAL, MEAL_NORMAL, MEAL_TYPE_1, MEAL_TYPE_2
from .ultradian import ULTRADIAN_LONG
from .ultradian_short import ULTRADIAN_SHORT

_MODELS = {
    model.name: model
    for model in (
        DECAY,
        ULTRADIAN_SHORT,
        ULTRADIAN_LONG,
        MEAL,
        MEAL_NORMAL,
        MEAL_TYPE_1,
        MEAL_TYPE_2,
    )
}


def get_model_names() -> list[str]:
    """The names of the built-in models. The first four are those of Hripcsak & Albers 2022.

    Returns
    -------
    list of str

    Examples
    --------
    >>> get_model_names()[:4]
    ['decay', 'ultradian-short', 'ultradian-long', 'meal']
    """
    return list(_MODELS)


def get_model(model: str | Model) -> Model:
    """A built-in model by its name; a :class:`Model` is returned as it is.

    ``"meal"`` is ``"meal-type2"``, the subject most like a patient on insulin.

    Parameters
    ----------
    model : str or Model
        One of :func:`get_model_names`.

    Returns
    -------
    Model

    Examples
    --------
    >>> get_model("decay").parameters.gamma
    0.02
    """
    if isinstance(model, Model):
        return model
    if not isinstance(model, str) or model not in _MODELS:
        raise InputError(
            f"model={model!r} is not known. Use one of {get_model_names()}, or your own "
            "glucoeval.physiology.Model."
        )
    return copy.deepcopy(_MODELS[model])
