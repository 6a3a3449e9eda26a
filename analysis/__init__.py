"""Questions put to results. The functions give DataFrames or NetworkX graphs.

Those about single people look at one run: the first, of the first variant, unless `run` and
`variant` say otherwise. A day is a number or a date, and `end` is the first day left out.
`charts` and `baselines` are public too.
"""

from .display.report import write_report
from .questions.attack_rates import secondary_attack_rates
from .questions.comparison import with_reference
from .questions.exports import export
from .questions.losses import losses
from .questions.meetings import contact_graph, contact_matrix, unique_contacts
from .questions.people import History, explain, history
from .questions.spreaders import top_spreaders
from .questions.transmissions import (
    dispersion,
    generation_intervals,
    infections_between_counties,
    infections_by_layer,
    offspring,
    reproduction_number,
    trace_backward,
    trace_forward,
    transmission_tree,
)

__all__ = [
    "History",
    "contact_graph",
    "contact_matrix",
    "dispersion",
    "explain",
    "export",
    "generation_intervals",
    "history",
    "infections_between_counties",
    "infections_by_layer",
    "losses",
    "offspring",
    "reproduction_number",
    "secondary_attack_rates",
    "top_spreaders",
    "trace_backward",
    "trace_forward",
    "transmission_tree",
    "unique_contacts",
    "with_reference",
    "write_report",
]
