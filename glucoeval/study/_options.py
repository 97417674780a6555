"""How forecasts are to be judged. Checked first, so that a slip does not cost hours of runs."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from .._wording import horizon_label
from ..accuracy import _load_error_model
from ..analysis import _Question
from ..data import _read_subject_table
from ..decisions import Rule, _RuleLike, load_rule
from ..exceptions import InputError
from ..metrics import _expand, _Metrics, get_metric
from ..protocols import Protocol, _Mode, _ProtocolLike, load_protocol
from ..validation import as_seconds, check_choice, check_count, duration_or_none
from ._conventions import CONVENTIONS, Convention

_SETTINGS = {"auto": "auto", "ward": "ward", "icu": "ward", "home": "home", "cgm": "home"}


@dataclass(frozen=True)
class Options:
    """The options of :func:`score_forecasts`. ``question`` holds those of the comparison."""

    metrics: list[str]
    protocol: Protocol
    mode: _Mode
    interval: Any
    rule: Rule | None
    meter: Any
    n_factors: int | None
    random_state: int
    question: _Question
    convention: Convention | None
    subjects: pd.DataFrame | None
    setting: str
    asks_for_protocol: bool

    @classmethod
    def checked(
        cls,
        *,
        metrics: _Metrics = "paper",
        protocol: _ProtocolLike = "nyp",
        mode: _Mode = "free",
        interval: Any = "auto",
        rule: _RuleLike | None = None,
        meter: Any = None,
        n_factors: int | None = None,
        random_state: int = 0,
        primary: str | None = None,
        against: Any = None,
        primary_horizon: Any = None,
        resample: str = "auto",
        average: str | None = None,
        convention: str | None = None,
        subjects: Any = None,
        setting: str = "auto",
    ) -> Self:
        check_choice("mode", mode, ("free", "one-step", "recorded"))
        check_choice("setting", setting, _SETTINGS)
        check_count("random_state", random_state, 0)
        if average is not None:
            check_choice("average", average, ("pooled", "subject", "window"))
        if interval not in (None, "auto", "protocol"):
            as_seconds("interval", interval)
        if n_factors is not None:
            check_count("n_factors", n_factors, 1)
        names = [metrics] if isinstance(metrics, str) else list(metrics)
        _expand(names)
        if primary is not None and get_metric(primary).direction == "none":
            raise InputError(f"primary={primary!r} does not rank. Choose a metric that does.")
        chosen = [name for name in (*names, primary) if name not in (None, "paper", "all")]
        rules = _convention(convention, average)
        if rules is not None:
            names = [*rules.metrics, *(names if names != ["paper"] else ())]
            average = rules.average
        is_path = isinstance(subjects, str | os.PathLike)
        return cls(
            metrics=names,
            protocol=load_protocol(protocol),
            mode=mode,
            interval=interval,
            rule=None if rule is None else load_rule(rule),
            meter=None if meter is None else _load_error_model(meter),
            n_factors=n_factors,
            random_state=random_state,
            question=_Question(
                primary,
                against,
                primary_horizon,
                resample,
                average or "pooled",
                random_state=random_state,
            ),
            convention=rules,
            subjects=_read_subject_table(subjects) if is_path else subjects,
            setting=_SETTINGS[setting],
            asks_for_protocol=(protocol, mode, interval) != ("nyp", "free", "auto")
            or any(entry.family == "treatment" for entry in _expand(chosen or "raw")),
        )

    def check_question(self, models: list[Any], horizons: list[str]) -> None:
        """Refuse now what the comparison would refuse only after all the runs."""
        if self.question.against is not None:
            check_choice("against", self.question.against, dict.fromkeys(models))
        wanted = self.question.primary_horizon
        lengths = {duration_or_none(label) or label for label in horizons}
        if wanted is not None and (duration_or_none(wanted) or wanted) not in lengths:
            check_choice("primary_horizon", wanted, horizons)
        if self.question.average == "window" and len(horizons) < 2:
            raise InputError("average='window' takes several horizons from one origin. Give them.")
        self.check_rule({label: (duration_or_none(label) or 0) / 60 for label in horizons})

    def check_rule(self, minutes: Mapping[Any, float]) -> None:
        if self.rule is not None and self.rule.horizon_minutes not in minutes.values():
            wanted = horizon_label(self.rule.horizon_minutes)
            raise InputError(
                f"The rule {self.rule.name!r} acts on forecasts with `horizon={wanted!r}`, and "
                "none is known to be so far ahead. Add that horizon, or choose another rule."
            )

    def judges_orders(self, setting: str) -> bool:
        """Whether the ICU protocol has a place among the findings."""
        return setting == "ward" or self.asks_for_protocol

    def question_for(self, minutes: Mapping[Any, float]) -> _Question:
        """With the convention's own horizon as the primary one, if it is among these."""
        usual = None if self.convention is None else self.convention.headline
        if self.question.primary_horizon is None and usual in minutes.values():
            return replace(self.question, primary_horizon=usual)
        return self.question

    @property
    def replay(self) -> dict[str, Any]:
        # The decision metrics have a mode too, whose default must not be overridden by this one's.
        mode = {} if self.mode == "free" else {"mode": self.mode}
        return {"protocol": self.protocol, "interval": self.interval, **mode}

    @property
    def of_metrics(self) -> dict[str, Any]:
        """The options of which each metric takes its own."""
        return self.replay | ({} if self.rule is None else {"rule": self.rule})

    @property
    def resampling(self) -> _Question:
        """What every comparison shares with the main one."""
        return replace(self.question, primary=None, primary_horizon=None, average="pooled")


def _convention(name: str | None, average: str | None) -> Convention | None:
    if name is None:
        return None
    check_choice("convention", name, CONVENTIONS)
    rules = CONVENTIONS[name]
    if average not in (None, rules.average):
        raise InputError(
            f"convention={name!r} means average={rules.average!r}, not {average!r}. Give only one."
        )
    return rules
