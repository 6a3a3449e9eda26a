"""Charts of results. Each function gives an Altair chart, which shows in a notebook.

`chart.save("name.png")` writes it, and so do `.svg` and `.pdf`.
"""

from .curves import compartments, deaths, epidemic_curve, hospital_beds, strains
from .persons import acquaintances, decision, timeline
from .places import county_map, county_outcome
from .spread import contacts_against_prevalence, infections_by_layer, reproduction_number
from .sweeps import heat_map, sweep
from .variants import comparison

__all__ = [
    "acquaintances",
    "comparison",
    "compartments",
    "contacts_against_prevalence",
    "county_map",
    "county_outcome",
    "deaths",
    "decision",
    "epidemic_curve",
    "heat_map",
    "hospital_beds",
    "infections_by_layer",
    "reproduction_number",
    "strains",
    "sweep",
    "timeline",
]
