"""From a scenario to the twin's arrays, and through its days."""

from typing import Any

import numpy as np

from ...abm.behavior.alarm import report_weights
from ...abm.behavior.awareness import local_weight
from ...abm.behavior.bounds import days_lost
from ...abm.disease.states import CURVES, EXITS, SUSCEPTIBLE
from ...abm.interventions.conditions import Conditions, transmission_factor
from ...abm.interventions.timetable import InForce, Timetable
from ...abm.interventions.vaccines import initial_doses
from ...abm.r0.outbreaks import GENERATIONS
from ...abm.r0.reproduction import transmission_of
from ...abm.settings.scenario import Scenario, inputs_of, sampled_share, simulated_cases
from ...abm.society.utility import Profiles
from ...base.arrays import ratio
from ...base.errors import InputError
from ...base.kernels import Floats
from ...base.threads import Threads
from ...layers.network import FAMILY, INTERCOUNTY, WORK
from . import pooling
from .arrays import Course, Epidemic, Minds, Spell
from .classes import AGES, Classes, by_curve
from .cohorts import first_cohorts
from .contacts import Layers, trips_of
from .costs import Sums, new_sums
from .day import count_people, daily_risks, meet, run_spell
from .limits import require_represented
from .reuse import course_of, saturation_tables, usual_contacts
from .saturation import DAILY_CHANCES, Usual
from .vaccines import campaigns_in, campaigns_of, give_doses, vaccine_of

_LAYERS = (FAMILY, WORK, INTERCOUNTY)


class Twin:
    def __init__(self, scenario: Scenario, pooled: bool = False, corrected: bool = False) -> None:
        """`corrected` allows for saturation, and has the agents' transmission for an `r0`."""
        require_represented(scenario, pooled)
        usual, r0 = usual_contacts(scenario), None if corrected else scenario.disease.r0
        transmission = 1e-30 if r0 else transmission_of(scenario, Threads(1))
        if pooled:
            sizes = inputs_of(scenario).counties.population
            relatives, at_work = (np.array([each @ sizes / sizes.sum()]) for each in usual[:2])
            scenario, usual = pooling.pooled(scenario), Usual(relatives, at_work, *usual[2:])
        self.scenario, self.disease = scenario, (disease := course_of(scenario))
        self.classes = classes = Classes(scenario, disease)
        self._layers = self._layers_of(usual)
        self._age_shares = classes.size.sum(axis=1) / classes.size.sum()
        self._profiles: dict[bytes, Profiles] = {}
        factors = np.empty((0, len(DAILY_CHANCES)))
        self.epidemic = Epidemic(
            float(transmission),
            classes.cell_starts,
            classes.cell_county,
            np.array(scenario.disease.susceptibility),
            disease.infectiousness,
            disease.reinfection,
            disease.curve_of,
            scenario.disease.isolating * disease.hides_cases,
            saturation_tables(usual, disease, self._age_shares) if corrected else factors,
            usual.circle,
        )
        if r0:
            self.epidemic = self.epidemic._replace(transmission=self._match(r0))
        campaigns = campaigns_in(scenario)
        self._vaccine = vaccine_of(campaigns, len(classes.county_sizes), scenario.days)
        alike = np.arange(0, len(classes.county) + 1, len(classes.caution_factors))
        groups = classes.cell_starts if pooled else alike
        self.cohorts = first_cohorts(scenario, classes, disease, groups, bool(campaigns))

    def run(self, sums: Sums | None = None) -> Course:
        """Adds each day's contacts and utility to the `sums`."""
        sums = sums or new_sums(self.classes.profiles.curves, wanted=False)
        scenario, layers, vaccine = self.scenario, self._layers, self._vaccine
        timetable, minds, counties = (
            Timetable(scenario, self.disease),
            self._minds(),
            len(layers.people),
        )
        for day, table in initial_doses(scenario):
            where = inputs_of(scenario).counties.flags(table.counties)
            give_doses(vaccine, campaigns_of([(table, where)], counties, 1.0), layers.people, day)
        for day, tables in timetable.before_day_0():
            campaigns = campaigns_of(tables, counties, sampled_share(scenario))
            give_doses(vaccine, campaigns, layers.people, day)
        mornings, chosen = (scenario.days + 1, counties), layers.parts[1:]
        counts, entered, contacts = np.zeros((3, scenario.days, counties, len(EXITS)))
        course = Course(
            np.tile(minds.mean_peak, (scenario.days + 1, 1, 1)),
            np.full(mornings, ratio(layers.weights[1:] @ chosen, chosen.sum(axis=0))),
            np.full(mornings, scenario.behavior.initial_alarm),
            counts,
            entered,
            contacts,
            np.zeros((scenario.days, counties)),
        )
        memory: dict[str, Any] = {}
        for days in timetable.spells(scenario.days):
            count_people(self.epidemic, self.cohorts.people, counts[days.start])
            spell = self._spell(days, *timetable.on(days.start, counts[days.start], memory))
            run_spell(self.epidemic, minds, layers, spell, vaccine, self.cohorts, course, sums)
        return course

    def _layers_of(self, usual: Usual) -> Layers:
        keys, affinity = self.scenario.layers, inputs_of(self.scenario).affinity
        enabled = np.array([getattr(keys, name).enabled for name in _LAYERS])
        return Layers(
            enabled * [getattr(keys, name).weight for name in _LAYERS],
            enabled[:, None] * np.array([usual.relatives, usual.at_work, 1 - usual.at_work]),
            self.classes.by_age(self.classes.size),
            affinity.indptr,
            affinity.indices,
            affinity.data,
            np.zeros(len(usual.relatives)),
        )

    def _minds(self) -> Minds:
        behavior, disease, classes = self.scenario.behavior, self.disease, self.classes
        peaks = by_curve(classes.profiles.peak)[disease.curve_of[:CURVES]]
        usual = np.column_stack([classes.by_age(classes.size * each).sum(axis=1) for each in peaks])
        knows_people = self.scenario.layers.family.enabled or self.scenario.layers.work.enabled
        costs = behavior.illness_cost, classes.profiles.curves.death_risk
        ages_differ = bool(np.ptp(np.array(costs), axis=1).any() or len(self._vaccine.maturing))
        stays = disease.latent_days, disease.infectious_days
        return Minds(
            behavior.awareness != "none",
            behavior.awareness == "global",
            behavior.information == "reported",
            1 - local_weight(behavior),
            local_weight(behavior) * knows_people,
            behavior.delay,
            behavior.horizon,
            behavior.discount,
            *stays,
            *report_weights(behavior, disease, self._age_shares),
            behavior.alarm_days,
            behavior.calm_days,
            behavior.concern,
            classes.caution_factors,
            ratio(usual, classes.county_sizes[:, None]),
            days_lost(*stays, behavior.discount, behavior.horizon + 1),
            *classes.decisions(ages_differ),
        )

    def _spell(self, days: range, conditions: Conditions, in_force: list[InForce]) -> Spell:
        scenario, classes, counties = self.scenario, self.classes, len(conditions.cap)
        modifier, imports, campaigns = np.ones((len(days), counties)), [], []
        for _, table, where in in_force:
            if table.kind == "scale_transmission":
                modifier[:, where] *= [
                    [transmission_factor(table, day, scenario.start)] for day in days
                ]
            elif table.kind == "import_cases":
                imports.append((simulated_cases(scenario, table.cases, where), where))
            elif table.kind == "vaccinate":
                campaigns.append((table, where))
        limits = conditions.cap.tobytes() + conditions.payoff.tobytes()
        if limits not in self._profiles:
            self._profiles = {
                limits: classes.profiles.restricted(conditions.cap, conditions.payoff)
            }
        profiles, all_open = self._profiles[limits], np.ones((counties, AGES))
        return Spell(
            days.start,
            modifier,
            conditions.through_masks,
            conditions.masks_of(classes.mask_rank, classes.cell_county),
            np.array([conditions.open_share.get(name, all_open) for name in _LAYERS]),
            conditions.travel,
            conditions.warning,
            np.array([cases for cases, _ in imports], np.float64),
            np.array([where for _, where in imports], bool).reshape(-1, counties),
            campaigns_of(campaigns, counties, sampled_share(scenario)),
            profiles.curves,
            profiles.healthy,
            profiles.recovered if self.disease.reinfection else profiles.healthy,
            profiles.peak,
            profiles.best,
        )

    def _match(self, r0: float) -> float:
        """The transmission at which generation 5 is r0 times generation 4, as for the agents."""
        classes, layers, faint = self.classes, self._layers, self.epidemic._replace(isolating=0.0)
        spell = self._spell(range(1), Conditions(len(layers.people)), [])
        usual = by_curve(classes.profiles.peak)[:, None].copy()
        made = classes.by_age(classes.size * usual[SUSCEPTIBLE, 0])
        trips, unused = trips_of(layers, made, spell.travel), np.zeros((len(made), len(EXITS)))
        cases: Floats = classes.size / classes.size.sum()
        days, growth = np.zeros((len(EXITS), 1, *cases.shape)), 0.0
        for _ in range(GENERATIONS):
            for state, stay in self.disease.days_in.items():
                days[state, 0] = cases * stay[:, None]
            spreaders = meet(faint, spell.masks, days, usual, unused)[1]
            risks = daily_risks(faint, layers, spell, spell.modifier[0], made, spreaders, trips)
            at_home, outside = risks[:, classes.county].transpose(0, 2, 1) / faint.transmission
            cases = classes.size * (at_home + usual[SUSCEPTIBLE, 0] * outside)
            if (growth := float(cases.sum())) == 0:
                break
            cases /= growth
        strongest = layers.weights.max() * faint.susceptibility.max() * faint.infectiousness.max()
        if growth < r0 * max(1, strongest):
            raise InputError(
                f"The mean-field twin cannot reach disease.r0 = {r0:g}: a contact would have to "
                "transmit with a chance above 1."
            )
        return r0 / growth
