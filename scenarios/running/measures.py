"""A user's own measures: functions of the model, which are called after each day."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...abm.own_code import Measure
from ...abm.settings.scenario import Scenario
from ...base.errors import InputError

if TYPE_CHECKING:
    from ...abm.model import EpidemicModel

PREFIX = "measure_"  # of their columns in the summary


class Measuring:
    def __init__(self, measures: Mapping[str, Measure], scenario: Scenario) -> None:
        self._measures, self._start = measures, np.datetime64(scenario.start)
        self._days: list[int] = []
        self._values: dict[str, list[float]] = {name: [] for name in measures}

    def add_day(self, model: "EpidemicModel") -> None:
        self._days.append(day := model.day - 1)
        for name, measure in self._measures.items():
            value = measure(model)
            if not isinstance(value, numbers.Real | np.bool_) or math.isinf(value):
                raise InputError(
                    f"The measure {name} must give one finite number or NaN, but on day {day} it "
                    f"gave {str(value)[:60]!r}, of the type {type(value).__name__}."
                )
            self._values[name].append(float(value))

    def table(self) -> pd.DataFrame:
        days = np.array(self._days, np.int32)
        dates = (self._start + days).astype("datetime64[ms]")
        values = {name: np.array(each, float) for name, each in self._values.items()}
        return pd.DataFrame({"day": days, "date": dates, **values})

    def outcomes(self) -> dict[str, float]:
        """The last day's values, by their columns in the summary."""
        return {PREFIX + name: own[-1] if own else math.nan for name, own in self._values.items()}


def measures_in(summary: pd.DataFrame) -> list[str]:
    columns = map(str, summary.columns)
    return [name.removeprefix(PREFIX) for name in columns if name.startswith(PREFIX)]


def about_measures(names: Sequence[str]) -> list[str]:
    remark = f"Your own measures ({', '.join(names)}) are of the last day, and are not scaled."
    return [remark] if names else []
