"""From what a user asks for, or from an unfinished folder, to a plan that can be run."""

import contextlib
import functools
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from ...abm import checkpoint
from ...abm.checks.consistency import require_runnable
from ...abm.checks.corrections import corrections_since
from ...abm.checks.idle_keys import note_keys_of_replaced_rule
from ...abm.own_code import OwnCode
from ...abm.r0.reproduction import transmission_of
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.errors import InputError, notify, quietly
from ...base.libraries import changed_libraries
from ...base.threads import Threads
from ..loading import load_stored, with_files_as_in
from ..plan import Named as Named
from ..plan import Plan, Variant, seeds_of_runs
from ..stored.folder import ResultsFolder
from ..stored.setting_files import ORIGIN
from ..sweep import Sweep
from .choices import Vary
from .compiling import compile_ahead
from .draws import Draws
from .grid import code_of_stored
from .workers import require_room, workers_of


def new_plan(
    named: Named,
    runs: int,
    own: OwnCode | Sequence[OwnCode],
    origin: checkpoint.Checkpoint | None,
    threads: int | None,
    client: Any = None,
    draws: Draws | None = None,
) -> Plan:
    """`own` is for all variants, or for each. With a client, its workers must have the memory."""
    seeds = seeds_of_runs(origin.seed if origin else named[0][1].seed, runs)

    def checked(
        name: str | None, own: OwnCode, scenario: Scenario, varied: Mapping[str, Any]
    ) -> Variant:
        require_runnable(scenario, own.rule is not None, runs_here=client is None)
        if own.rule:
            note_keys_of_replaced_rule(scenario)
        if origin:
            from .branching import require_same_past  # with Mesa, which is slow to import

            require_same_past(scenario, origin)
            scenario = with_files_as_in(scenario, origin.files.values())
        compile_ahead(Threads(threads))
        found = origin.transmission if origin else transmission_of(scenario, Threads(threads))
        return Variant(name, scenario, found, varied, own, origin)

    if draws:
        draws.require_alike([scenario for _, scenario, _ in named])
        if runs > len(draws.rows):
            notify(
                f"{runs:,} runs share {len(draws.rows):,} draws, so the intervals of their means "
                "are too narrow."
            )
    variants = []
    codes = [own] * len(named) if isinstance(own, OwnCode) else own
    for (name, scenario, varied), code in zip(named, codes, strict=True):
        try:
            at = functools.partial(checked, name, code)
            variants.append(
                _at_draws(at, scenario, varied, draws, runs) if draws else at(scenario, varied)
            )
        except InputError as error:
            raise error if name is None else InputError(f"Variant '{name}': {error}") from None
    plan = Plan(variants, seeds, tuple(draws.keys if draws else ()))
    if client:
        require_room(plan, len(plan.jobs), workers_of(client))
    return plan


def _at_draws(
    checked: Callable[[Scenario, Mapping[str, Any]], Variant],
    base: Scenario,
    varied: Mapping[str, Any],
    draws: Draws,
    runs: int,
) -> Variant:
    """Drawn numbers join the varied keys, as columns of the summary."""
    numbers = [
        key for key in draws.keys if all(isinstance(row[key], int | float) for row in draws.rows)
    ]
    drawn = []
    for number, scenario in enumerate(draws.scenarios(base, runs)):
        values = {"draw": number} | {key: draws.rows[number][key] for key in numbers}
        try:
            with quietly() if number else contextlib.nullcontext():
                drawn.append(checked(scenario, {**varied, **values}))
        except InputError as error:
            raise InputError(f"{draws.name}, draw {number}: {error}") from None
    return replace(drawn[0], scenario=base, varied=varied, drawn=tuple(drawn))


def require_same_code(folder: ResultsFolder, own: OwnCode) -> None:
    manifest = folder.manifest()
    if manifest["own_code"] != own.names:
        classes = ", ".join(manifest["own_code"]) or "no classes"
        raise InputError(
            f"{folder.name} was run with {classes} of your own. Pass the same, in Python."
        )
    note_other_release(folder)


def require_same_measures(folder: ResultsFolder, own: OwnCode) -> None:
    if (stored := folder.manifest().get("measures", [])) != list(own.measures):
        raise InputError(
            f"{folder.name} was run with the measures {stored}. Pass the same, in that order, to "
            "ec.resume in Python."
        )


def note_other_release(folder: ResultsFolder) -> None:
    if (release := folder.manifest()["release"]) != version("epichoice"):
        notify(f"{folder.name} was begun by epichoice {release}, another release.")
    if changed := changed_libraries(folder.manifest().get("libraries", {})):
        notify(f"{folder.name} was made with {', '.join(changed)}, so last digits may differ.")


def stored_variant(
    folder: ResultsFolder, entry: dict[str, Any], own: OwnCode, origin: checkpoint.Checkpoint | None
) -> Variant:
    """From its entry in the manifest."""
    file = folder.path / entry["scenario"]
    scenario = load_stored(file, folder.manifest()["release"])
    if (
        inputs_of(scenario).digests != entry["inputs"]
        or hashlib.sha256(file.read_bytes()).hexdigest() != entry["sha256"]
    ):
        raise InputError(f"{file} or one of its inputs has been changed since the run began.")
    with quietly():
        drawn = tuple(stored_variant(folder, each, own, origin) for each in entry.get("drawn", ()))
    found = entry["transmission"]
    return Variant(entry["name"], scenario, found, entry["varied"], own, origin, drawn)


def stored_origin(folder: ResultsFolder) -> checkpoint.Checkpoint | None:
    return checkpoint.read(folder.path / ORIGIN) if ORIGIN in folder.manifest()["files"] else None


def stored_plan(folder: ResultsFolder, own: OwnCode, vary: Vary) -> Plan:
    """`vary` holds again any objects of the user's own that differ between the variants."""
    manifest = folder.manifest()
    entries = manifest["variants"]
    if not entries:
        raise InputError(
            f"{folder.name} was interrupted before its first run. Run it again, with --force."
        )
    codes = [code_of_stored(each["varied"], vary, own) for each in entries]
    if "own_code" not in entries[0]:
        require_same_code(folder, codes[0])
    elif [each["own_code"] for each in entries] != [code.names for code in codes]:
        raise InputError(
            f"The variants of {folder.name} were run with {', '.join(manifest['own_code'])} of "
            "your own. Pass the same `vary` and classes to ec.resume, in Python."
        )
    else:
        note_other_release(folder)
    origin = stored_origin(folder)
    variants = [stored_variant(folder, *each, origin) for each in zip(entries, codes, strict=True)]
    for corrected in {
        corrections_since(manifest["release"], each.scenario, each.own.names) for each in variants
    }:
        if corrected and not manifest["finished"]:
            notify(
                f"{corrected} What {folder.name} has simulated so far stays as it is, and the rest "
                "follows the corrected model. Run it afresh to have one model throughout."
            )
    drawn_keys = tuple(manifest.get("drawn_keys", ()))
    return Plan(variants, manifest["seeds"], drawn_keys, Sweep.stored(manifest))
