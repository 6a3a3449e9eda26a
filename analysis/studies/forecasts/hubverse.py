"""Quantiles in the hubverse's model-output format."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ....abm.behavior.alarm import WEEK
from ....abm.settings.scenario import Scenario, inputs_of
from ....base.kernels import Flags, Floats
from ....scenarios.inputs.counties.builtin import are_us_counties, codes_by_state, whole_states
from ....scenarios.inputs.observed.words import MEASURES
from ...forecasting.mixture import QUANTILES
from ...forecasting.view import dates_of
from ...twin.pooling import AREA

TARGETS = dict(zip(MEASURES, ("inc case", "inc hosp", "inc death"), strict=True))
DATES = ["reference_date", "target_end_date"]
SCHEMA = pa.schema(
    {
        "reference_date": pa.date32(),
        "target": pa.string(),
        "horizon": pa.int32(),
        "location": pa.string(),
        "target_end_date": pa.date32(),
        "output_type": pa.string(),
        "output_type_id": pa.float64(),
        "value": pa.float64(),
    }
)


def location_of(scenario: Scenario) -> str:
    """The code of one county or one whole state, "US", or else "all"."""
    counties = inputs_of(scenario).counties
    states = {code[:2] for code in counties.codes}
    if are_us_counties(counties) and states <= whole_states(counties):
        if len(states) == 1:
            return states.pop()
        if states >= codes_by_state().keys():
            return "US"
    return counties.codes[0] if len(counties) == 1 else AREA


def quantiles_table(values: Floats, places: list[str], is_given: Flags, as_of: int) -> pd.DataFrame:
    """`values` are by place, week ahead, series and quantile, and become whole numbers."""
    values = values[:, :, is_given].transpose(2, 0, 1, 3)
    series, place, week, level = np.indices(values.shape).reshape(4, -1)
    columns = (
        dates_of(np.full(len(week), as_of)),
        np.array(list(TARGETS.values()))[is_given][series],
        week + 1,
        np.array(places)[place],
        dates_of(as_of + WEEK * (week + 1)),
        "quantile",
        QUANTILES[level],
        values.ravel().round(),
    )
    return pd.DataFrame(dict(zip(SCHEMA.names, columns, strict=True)))
