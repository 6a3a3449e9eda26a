"""A scenario's twin at any values of the free settings, in real people and at little cost."""

import itertools
import pickle
from collections.abc import Mapping

from ....abm.checks.consistency import checked_scenario
from ....abm.settings.parameters import Parameters
from ....abm.settings.scenario import Scenario, county_sizes, inputs_of, scenario_of
from ....base.arrays import ratio
from ....base.errors import InputError, quietly
from ....base.kernels import Floats
from ....scenarios.loading import load_scenario
from ....scenarios.overrides import merge
from ...twin.limits import require_represented
from ...twin.model import Twin
from ...twin.pooling import why_not_pooled
from ...twin.tables import daily_columns
from ..shell.ranges import Range, Values, cell_text
from .likelihood import measured_columns

_MOST_CORNERS = 256


class Twins:
    def __init__(self, base: Scenario, free: Mapping[str, Range], by_county: bool) -> None:
        """The counties are pooled unless `by_county`, or they differ in what is done to them."""
        require_represented(base)
        whole = {} if inputs_of(base).graphs else {"population.scale": 1.0}
        lows = {key: each.value(each.low) for key, each in free.items()}
        with quietly():
            self.scenario = load_scenario(base, {**lows, **whole, "population.counts": "real"})
            highs = [
                load_scenario(self.scenario, {key: each.value(each.high)})
                for key, each in free.items()
            ]
        ends = [self.scenario, *highs]
        self._free = free
        self._same_inputs = len({_tables_of(each) for each in ends}) == 1
        self._document = self.scenario.model_dump(exclude_none=True)
        self._require_corners(free)
        for each in ends:
            require_represented(each)
        apart = by_county or isinstance(self.scenario.disease.initial_infected, dict)
        self.pooled = not (apart or any(why_not_pooled(each) for each in ends))
        real, sizes = inputs_of(base).counties.population, county_sizes(self.scenario)
        self._to_real = real / sizes.sum() if self.pooled else ratio(1.0 * real, sizes)

    def columns(self, numbers: Values, days: int) -> dict[str, Floats]:
        """The twin's own daily columns, by day and county. A pooled twin has one county."""
        values = {key: self._free[key].value(number) for key, number in numbers.items()}
        if self._same_inputs:
            parameters = Parameters.model_validate(merge(self._document, values))
            scenario = scenario_of(parameters, inputs_of(self.scenario))
        else:
            with quietly():
                scenario = load_scenario(self.scenario, values)
        scenario = scenario.model_copy(update={"days": days})
        return daily_columns(Twin(scenario, self.pooled, corrected=True))

    def events(self, columns: Mapping[str, Floats]) -> dict[str, Floats]:
        """Each measure by day and county, in real people. Pooled counties have equal rates."""
        names = measured_columns(self.scenario)
        return {measure: columns[name] * self._to_real for measure, name in names.items()}

    def _require_corners(self, free: Mapping[str, Range]) -> None:
        """The values between them are then spared the checks."""
        ends = [(each.value(each.low), each.value(each.high)) for each in free.values()]
        for corner in itertools.islice(itertools.product(*ends), _MOST_CORNERS):
            values = dict(zip(free, corner, strict=True))
            try:
                with quietly():
                    try:
                        parameters = Parameters.model_validate(merge(self._document, values))
                    except ValueError:
                        parameters = load_scenario(self.scenario, values)  # it explains why
                    checked_scenario(parameters, inputs_of(self.scenario), ())
            except InputError as error:
                shown = ", ".join(f"{key} = {cell_text(value)}" for key, value in values.items())
                raise InputError(f"The ranges allow {shown}, which cannot run: {error}") from None


def _tables_of(scenario: Scenario) -> bytes:
    inputs = inputs_of(scenario)
    read = (inputs.optimum_factors, inputs.affinity, inputs.stays, inputs.initial_counts)
    return pickle.dumps((inputs.counties, inputs.people, *read))
