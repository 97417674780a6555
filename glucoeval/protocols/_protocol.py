"""A protocol: replayed on a whole series, or stepped reading by reading."""

import math
import numbers
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._docs import with_shared_parameters
from .._pairs import Pairs, arrange, check_pairs, doubt_series, row_labels
from .._pickles import Versioned
from .._typing import Bools, Duration, Floats, NanPolicy
from ..exceptions import InputError
from ..validation import by_label, check_rates, index_of
from . import _engine
from ._engine import Steps
from ._replay import _Mode, _RateStep, replay_both, warn_of_wind_up, wound_up
from ._tables import OTHER_OUTCOMES, ProtocolTables


class Order(NamedTuple):
    """What a protocol orders after one reading.

    Attributes
    ----------
    rate : float
        Insulin in U/h, after any hold.
    bolus : float
        Rescue dextrose, in percent of 25 g.
    hold, notify : bool
        Whether insulin is paused, and whether the prescriber is told.
    rule : str
        The name of the rule that applied.
    insulin_bolus : float
        In U.
    hold_minutes, recheck_minutes : float
        The length of the pause, and the time to the next reading.
    """

    rate: float
    bolus: float
    hold: bool
    notify: bool
    rule: str
    insulin_bolus: float
    hold_minutes: float
    recheck_minutes: float


class Protocol(Versioned):
    """A validated rule table. Get one from :func:`load_protocol`.

    Attributes
    ----------
    name, title, source : str
        As the file gives them.
    uses_time : bool
        Whether the rules need the time of each reading.
    """

    def __init__(self, tables: ProtocolTables) -> None:
        self._tables = tables
        self.name, self.title, self.source = tables.name, tables.title, tables.source
        self.uses_time = tables.uses_time
        # Per outcome, so that a replay's columns are look-ups.
        no_rule = np.zeros(len(tables.starts) + len(OTHER_OUTCOMES))
        self._bolus = np.append(tables.rules["bolus"], no_rule)
        self._hold_minutes = np.append(tables.rules["hold_minutes"], no_rule)
        self._insulin_bolus = np.pad(
            tables.starts["bolus_per_glucose"], (len(tables.rules), len(OTHER_OUTCOMES))
        )

    def __repr__(self) -> str:
        return f"<Protocol {self.name!r}>"

    @with_shared_parameters()
    def replay(
        self,
        glucose: ArrayLike,
        forecast: ArrayLike | None = None,
        *,
        mode: _Mode = "free",
        interval: Duration | None = "auto",
        rate_step: _RateStep = "protocol",
        recorded_rate: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        times: ArrayLike | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> pd.DataFrame:
        """Follow the protocol along each subject's readings, from no insulin.

        Parameters
        ----------
        glucose : array-like
            Readings, with subject and time in the index or in ``groups`` and ``times``.
        forecast : array-like, optional
            Adds the same columns for the forecast, each prefixed with ``forecast_``.
        mode : {"free", "one-step", "recorded"}
            Whether the forecast's replay keeps its own state, takes each step from the state of
            the readings' replay, or, like that one, takes each from ``recorded_rate``.
        interval : "auto", None, "protocol" or duration
            The time between the readings that the protocol sees. None is every reading, and
            "protocol" its own checks. "auto" picks those for readings at most 20 minutes apart.
        rate_step : "protocol", float or None
            The step, in U/h, that rates are rounded to; None leaves them unrounded.

        Returns
        -------
        DataFrame
            A row per reading that the protocol saw, in time order: ``glucose`` (mg/dL) and the
            fields of :class:`Order`.

        Examples
        --------
        >>> from glucoeval import load_protocol
        >>> load_protocol("nyp").replay([220, 190, 65])[["rate", "bolus", "notify", "rule"]]
           rate  bolus  notify                     rule
        0   2.0    0.0   False          start at 217-251
        1   1.0    0.0   False  181-251, fell by 21-49
        2   0.0   50.0    True                    40-69
        """
        pairs = check_pairs(
            glucose, glucose if forecast is None else forecast, units=units, nan_policy=nan_policy
        )
        index = index_of(glucose)
        if recorded_rate is not None:
            rates = check_rates(by_label("recorded_rate", recorded_rate, index), len(glucose))  # type: ignore[arg-type]
            pairs = replace(pairs, extras={"recorded_rate": rates[pairs.positions]})
        pairs = arrange(pairs, index, groups, times, np.shape(glucose)[0])
        step = self._rate_step(rate_step)
        pairs, on_truth, on_forecast = replay_both(
            self._tables, pairs, mode, interval, step, rechecks=True
        )
        doubt_series(pairs)
        columns = {"glucose": pairs.truth, **self._orders(pairs.truth, on_truth, step)}
        if forecast is not None:
            orders = self._orders(pairs.clipped, on_forecast, step)
            columns["forecast"] = pairs.forecast
            columns |= {f"forecast_{name}": values for name, values in orders.items()}
        return pd.DataFrame(columns, index=row_labels(pairs, glucose, groups, times))

    def controller(self, *, rate_step: _RateStep = "protocol") -> "Controller":
        """A fresh :class:`Controller`, for simulations in which orders affect the next reading.

        Parameters
        ----------
        rate_step : "protocol", float or None
            The step, in U/h, that rates are rounded to; None leaves them unrounded.

        Returns
        -------
        Controller
        """
        return Controller(self, self._rate_step(rate_step))

    def _rate_step(self, rate_step: _RateStep) -> float:
        if rate_step is None or rate_step == "protocol":
            return 0.0 if rate_step is None else self._tables.rate_step
        if not (isinstance(rate_step, numbers.Real) and 0 < float(rate_step) < math.inf):
            raise InputError(
                f"rate_step={rate_step!r} must be a positive number of U/h, None for no "
                "rounding, or 'protocol'."
            )
        return float(rate_step)

    def _orders(self, glucose: Floats, steps: Steps, rate_step: float) -> dict[str, Any]:
        insulin = self._insulin_bolus[steps.outcome] * _engine.round_glucose(glucose)
        hold_minutes = self._hold_minutes[steps.outcome]
        return {
            "rate": steps.rate,
            "bolus": self._bolus[steps.outcome],
            "hold": hold_minutes > 0,
            "notify": steps.notify,
            "rule": np.array(self._tables.outcomes, dtype=object)[steps.outcome],
            "insulin_bolus": _engine.round_dose(insulin, rate_step),
            "hold_minutes": hold_minutes,
            "recheck_minutes": steps.recheck_minutes.astype(np.float64),
        }


class Controller:
    """One patient's protocol state. Get one from :meth:`Protocol.controller`.

    Examples
    --------
    >>> from glucoeval import load_protocol
    >>> controller = load_protocol("yale-2004").controller()
    >>> controller.step(325, minutes=0).rate, controller.step(340, minutes=60).rate
    (3.5, 5.5)
    """

    def __init__(self, protocol: Protocol, rate_step: float) -> None:
        self._protocol, self._rate_step = protocol, rate_step
        self._memory = _engine.fresh_memory(protocol._tables)
        self._minutes = -math.inf

    def step(self, glucose: float, minutes: float) -> Order:
        """The order for a reading in mg/dL, taken at ``minutes`` on any steady clock.

        Parameters
        ----------
        glucose : float
            The reading.
        minutes : float
            Its time, which must be later than the last one's.

        Returns
        -------
        Order
        """
        if not 0 <= glucose < math.inf:
            raise InputError(f"glucose={glucose!r} must be a finite reading of 0 or more.")
        if not self._minutes < minutes < math.inf:
            raise InputError(f"minutes={minutes!r} must be later than the last reading's.")
        self._minutes, value = minutes, np.array([float(glucose)])
        steps = _engine.run(
            self._protocol._tables,
            value,
            np.array([60.0 * minutes]),
            np.array([0, 1]),
            self._rate_step,
            memory=self._memory,
        )
        orders = self._protocol._orders(value, steps, self._rate_step)
        return Order(**{name: column.tolist()[0] for name, column in orders.items()})


class _Replays:
    """The pairs that a protocol saw, and its orders: each on the truth, then on the forecast."""

    def __init__(
        self, protocol: Protocol, pairs: Pairs, mode: _Mode, interval: Any, rate_step: _RateStep
    ) -> None:
        step = protocol._rate_step(rate_step)
        self.pairs, *self._both = replay_both(
            protocol._tables, pairs, mode, interval, step, rechecks=False
        )
        self._protocol = protocol
        if mode != "recorded":
            warn_of_wind_up(protocol._tables, self._both[0], self.pairs)

    def rates(self) -> list[Floats]:
        return [steps.rate for steps in self._both]

    def boluses(self) -> list[Floats]:
        return [self._protocol._bolus.take(steps.outcome) for steps in self._both]

    def holds(self) -> list[Bools]:
        return [(self._protocol._hold_minutes > 0).take(steps.outcome) for steps in self._both]

    def notifications(self) -> list[Bools]:
        return [steps.notify for steps in self._both]

    def wound_up(self) -> Bools:
        """Which series' replay on the truth reaches a rate that no ward would give."""
        return wound_up(self._both[0], self.pairs)
