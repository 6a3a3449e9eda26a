"""One simulator on the matched work: python benchmarks/contenders.py NAME [PEOPLE]

A million people, or so many, for 180 days, with about 10 contacts a day and 0.05% infected at
the start. After a small warm-up it prints the seconds of set-up and run together, the contacts
and the attack rate.
"""

import functools
import json
import sys
import time

import numpy as np

PEOPLE, DAYS, CONTACTS, FIRST_CASES = 1_000_000, 180, 10, 0.0005

Outcome = tuple[float, float]  # contacts a day, and the attack rate


def epichoice(people: int, days: int, threads: int) -> Outcome:
    """All three layers and daily decisions, with every table but the traces."""
    import epichoice as ec

    keys = {"population.scale": people / 6_045_680, "days": days, "trace.agents": 0}
    disease = {"transmission": 0.074, "initial_infected": FIRST_CASES}
    results = ec.run(ec.load_scenario("maryland", {**keys, "disease": disease}), threads=threads)
    sizes = np.bincount(results.agents.family)
    usual = results.agents.optimal.mean() + sizes @ (sizes - 1) / sizes.sum()
    return usual, results.summary.attack_rate[0]


def covasim(people: int, days: int) -> Outcome:
    import covasim as cv

    sim = cv.Sim(
        pop_size=people,
        pop_type="random",
        pop_infected=int(FIRST_CASES * people),
        contacts={"a": CONTACTS},
        beta=0.03,
        n_days=days,
        use_waning=False,
        verbose=0,
    ).run()
    return 2 * len(sim.people.contacts["a"]) / people, sim.results["cum_infections"][-1] / people


def starsim(people: int, days: int) -> Outcome:
    import starsim as ss

    disease = ss.SIR(beta=ss.perday(0.025), init_prev=FIRST_CASES, dur_inf=ss.days(7), p_death=0)
    network = ss.RandomNet(n_contacts=CONTACTS)
    sim = ss.Sim(
        n_agents=people,
        diseases=disease,
        networks=network,
        dt=ss.days(1),
        dur=ss.days(days),
        verbose=0,
    ).run()
    return 2 * len(sim.networks[0]) / people, 1 - sim.results.sir.n_susceptible[-1] / people


def epiworld(people: int, days: int, network: bool) -> Outcome:
    """On a fixed random graph, or with no network at all and everyone mixing."""
    from epiworldpy import epimodels

    disease = {"prevalence": FIRST_CASES, "incubation_days": 4, "recovery_rate": 1 / 7}
    if network:
        model = epimodels.ModelSEIR("virus", transmission_rate=0.045, **disease)
        ends = np.random.default_rng(1).integers(people, size=(2, people * CONTACTS // 2))
        ends = ends[:, ends[0] != ends[1]]
        model.agents_from_edgelist(ends[0].tolist(), ends[1].tolist(), people, False)
    else:
        model = epimodels.ModelSEIRCONN(
            "virus", people, contact_rate=CONTACTS, transmission_rate=0.03, **disease
        )
    model.verbose_off()
    model.run(days, 1)
    today = model.get_db().get_today_total()
    return 2 * ends.shape[1] / people if network else CONTACTS, 1 - today["counts"][0] / people


CONTENDERS = {
    "epichoice, two threads": functools.partial(epichoice, threads=2),
    "epichoice, one thread": functools.partial(epichoice, threads=1),
    "Covasim": covasim,
    "Starsim": starsim,
    "epiworldpy, edge list": functools.partial(epiworld, network=True),
    "epiworldpy, no network": functools.partial(epiworld, network=False),
}

if __name__ == "__main__":
    simulate = CONTENDERS[sys.argv[1]]
    simulate(20_000, 20)
    start = time.perf_counter()
    contacts, attack_rate = simulate(int(sys.argv[2]) if sys.argv[2:] else PEOPLE, DAYS)
    print(json.dumps([time.perf_counter() - start, float(contacts), float(attack_rate)]))
