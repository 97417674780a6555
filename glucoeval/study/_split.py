"""How a study divided its records into training and test, and so for whom its answer holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.frozen import FrozenEstimator

from ..analysis import _Question
from ..data import _find_copies, _Readings, _task_options
from ..exceptions import InputError, _warn
from ..forecasting import FunctionForecaster, PersistenceForecaster, PerSubject, TrendForecaster
from ..model_selection import ForwardChainingSplit, LastPartSplit
from ._cross_forecast import Task

_Kind = Literal["subjects", "last part", "forward", "other records", "given"]
_Fitting = Literal["fitted", "per subject", "frozen", "zero-shot", "not fitted"]


@dataclass(frozen=True)
class Split:
    """How a study's models were trained and tested.

    Attributes
    ----------
    kind : {"subjects", "last part", "forward", "other records", "given"}
        Whole subjects held out, :class:`~glucoeval.LastPartSplit`,
        :class:`~glucoeval.ForwardChainingSplit`, ``train=``, or any other folds.
    splitter : str or None
        The splitter with its settings.
    n_folds : int
    seen, unseen : tuple of str
        The tested subjects who did, and who did not, give training rows to their own test.
    trains_on_later : bool
        Whether any fold trained on a subject's readings after some that it tested.
    fitting : dict
        For each model: "fitted" in this study, fitted "per subject", "frozen" as it was fitted
        elsewhere, "zero-shot" for a function, or "not fitted" because it learns nothing.
    test_size : float, str or None
        That of a last part: a share, or a time.
    statement : str
        All this in words.

    Examples
    --------
    >>> print(Split("subjects", "GroupKFold(2)", 2, (), ("a", "b"), False, {}).statement)
    Whole subjects were held out, in 2 folds.
    """

    kind: _Kind
    splitter: str | None
    n_folds: int
    seen: tuple[str, ...]
    unseen: tuple[str, ...]
    trains_on_later: bool
    fitting: dict[str, _Fitting]
    test_size: float | str | None = None

    @property
    def statement(self) -> str:
        folds, size = f"{self.n_folds} fold{'s' * (self.n_folds > 1)}", self.test_size
        size = f"{100 * size:g} %" if isinstance(size, float) else size
        sentences = [
            {
                "subjects": f"Whole subjects were held out, in {folds}.",
                "last part": f"The test was on the last {size} of each subject's record.",
                "forward": f"Each subject's later readings were held out, in {folds} chained "
                "forward in time.",
                "other records": "Training and test used separate sets of records.",
                "given": f"The rows were split by {self.splitter or 'the user'}, in {folds}.",
            }[self.kind]
        ]
        if self.trains_on_later:
            sentences.append(
                "Training included readings that came after those tested, as no real use would."
            )
        for fitting, words in {
            "per subject": "Fitted to each subject apart: {}.",
            "frozen": "Fitted elsewhere, on rows not checked against the test, and used as is: {}.",
            "zero-shot": "Used without any training here: {}.",
        }.items():
            if names := [str(name) for name, how in self.fitting.items() if how == fitting]:
                sentences.append(words.format(", ".join(names)))
        return " ".join(sentences)


def _fitting_of(model: Any) -> _Fitting:
    inner = model.estimator if isinstance(model, FrozenEstimator) else model
    if type(inner) in (PersistenceForecaster, TrendForecaster):
        return "not fitted"
    if type(inner) is FunctionForecaster:
        return "zero-shot"
    if inner is not model:
        return "frozen"
    return "per subject" if isinstance(model, PerSubject) else "fitted"


def describe_split(tasks: Sequence[Task], forecasters: Mapping[str, Any]) -> Split:
    """What the folds really do, whichever splitter made them."""
    tested, seen, trains_on_later = set(), set(), False
    for task in tasks:
        for train, test in task.folds.folds:
            trained_on = task.y.index[train] if task.training is None else task.training[1].index
            last, first = _times(trained_on).max(), _times(task.y.index[test]).min()
            both = first.index.intersection(last.index)
            tested.update(first.index)
            seen.update(both)
            trains_on_later |= bool((last[both] > first[both]).any())
    fitting = {name: _fitting_of(model) for name, model in forecasters.items()}
    if not seen and (names := [name for name, how in fitting.items() if how == "per subject"]):
        raise InputError(
            f"{names[0]!r} is a model of each subject, but no tested subject gives training rows. "
            "Split by time, with cv=LastPartSplit(0.2)."
        )
    splitter = tasks[0].folds.splitter
    size: Any = None
    kind: _Kind = "given" if seen else "subjects"
    if tasks[0].training is not None:
        kind = "other records"
    elif type(splitter) is ForwardChainingSplit:
        kind = "forward"
    elif type(splitter) is LastPartSplit:
        kind, size = "last part", splitter.test_size
        size = float(size) if isinstance(size, Real) else str(size).removesuffix(" 00:00:00")
    return Split(
        kind=kind,
        splitter=splitter and " ".join(repr(splitter).split()),
        n_folds=len(tasks[0].folds.folds),
        seen=tuple(sorted(seen)),
        unseen=tuple(sorted(tested - seen)),
        trains_on_later=trains_on_later,
        fitting=fitting,
        test_size=size,
    )


def joined_splits(splits: Mapping[Any, Split]) -> Split:
    """The split of several data sets, whose subjects are named as in "hall/7"."""
    first = next(iter(splits.values()))
    is_alike = all(split.kind == first.kind for split in splits.values())
    return replace(
        first if is_alike else replace(first, kind="given", splitter="each data set's default"),
        n_folds=max(split.n_folds for split in splits.values()),
        seen=tuple(f"{name}/{each}" for name, split in splits.items() for each in split.seen),
        unseen=tuple(f"{name}/{each}" for name, split in splits.items() for each in split.unseen),
        trains_on_later=any(split.trains_on_later for split in splits.values()),
    )


def with_split(question: _Question, split: Split) -> _Question:
    """The question, with what its answer must say of the split."""
    fittings = set(split.fitting.values())
    n_seen = len(split.seen) if fittings & {"fitted", "per subject"} else 0
    # Nothing is known of the people on whom a model was fitted elsewhere.
    is_known = n_seen or not fittings & {"frozen", "zero-shot"}
    untrained = [name for name, how in split.fitting.items() if how == "zero-shot"]
    return replace(
        question,
        split=split.statement,
        n_seen=n_seen if is_known else None,
        fixed=(*question.fixed, *untrained),
    )


def check_forecasters(forecasters: Mapping[str, Any], tasks: Mapping[str, Task]) -> None:
    """Refuse, before any run, a model that cannot take these tasks."""
    columns = next(iter(tasks.values())).X.columns
    for name, model in forecasters.items():
        if callable(model) and not hasattr(model, "predict"):
            raise InputError(
                f"{name!r} is no estimator. Wrap a function of a context in FunctionForecaster."
            )
        if _fitting_of(model) != "frozen":
            continue
        fitted_on = list(getattr(model, "feature_names_in_", ()))
        if missing := [column for column in fitted_on if column not in columns]:
            needed = _task_options(missing) and _task_options(fitted_on)
            options = ", ".join(f"{key}={value}" for key, value in needed.items())
            raise InputError(
                f"{name!r} was fitted on columns that this study lacks, such as {missing[0]!r}. "
                + (
                    f"Give {options}."
                    if options
                    else "Fit it at one horizon, with this study's options."
                )
            )
        if len(tasks) > 1:
            _warn(
                "It is frozen, so one fit serves at every horizon, though a regressor knows only "
                "the horizon that it was fitted at.",
                "frozen_at_several_horizons",
                model=name,
            )


def apart_from(y: pd.Series, X_train: pd.DataFrame, y_train: pd.Series) -> tuple[Any, Any]:
    """Other records' rows, checked not to hold those of ``y``, with any namesakes relabelled."""
    test, train = _readings(y), _readings(y_train)
    same_label = train.locate(train.names.get_indexer(test.names)[test.subject], test.seconds)
    met = same_label >= 0
    is_equal = pd.Series(np.abs(test.glucose[met] - train.glucose[same_label[met]]) < 1)
    agreement = is_equal.groupby(test.subject[met]).mean()
    together = _find_copies(
        np.r_[test.subject, len(test.names) + train.subject],
        np.r_[test.seconds, train.seconds],
        np.r_[test.glucose, train.glucose],
    )
    copied = [copy.subject for copy in together if copy.subject < len(test.names) <= copy.other]
    copied += list(agreement.index[agreement > 0.5]) if is_equal.mean() > 0.5 else []
    if copied:
        raise InputError(
            f"The training records hold readings of subject {test.names[copied[0]]!r} that are to "
            "be tested. Take them out, or split one set of records instead."
        )
    if met.any():
        # One label with two readings at one time is two people, so the labels do not correspond.
        labels = pd.Index([f"{name} (train)" for name in y_train.index.levels[0]], dtype=object)
        index = y_train.index.set_levels(labels, level="subject")
        return X_train.set_axis(index), y_train.set_axis(index)
    if len(both := test.names.intersection(train.names)):
        _warn(
            f"{len(both)} label(s), such as {both[0]!r}, are in the training and the test records, "
            "and count as the same people. If they are not, give them different labels.",
            "same_subjects_in_train",
            subjects=list(both),
        )
    return X_train, y_train


def _times(index: pd.Index) -> Any:
    """The targets' times, grouped by subject."""
    times = index.get_level_values("time").as_unit("us").asi8
    return pd.Series(times).groupby(index.get_level_values("subject"))


def _readings(y: pd.Series) -> _Readings:
    subject, names = pd.factorize(y.index.get_level_values("subject"))
    seconds = y.index.get_level_values("time").as_unit("us").asi8 / 1e6
    return _Readings.gathered(names, subject, seconds, y.to_numpy())
