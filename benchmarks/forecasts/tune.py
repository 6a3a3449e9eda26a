"""Chooses the defaults of [forecast], on weeks before May 2021 alone: python tune.py FOLDER.

It lowers the interval score of all three series, over that of a flat line, by Fisher scoring. A
forecast weighs one over the root of its level, and a penalty holds the keys near START. Where the
counts as known lack admissions, the revised ones up to that Saturday stand in.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from data import COLUMNS, FIRST_SCORED, LEVELS, state, table
from scipy.special import expit, logit, ndtri

from epichoice.abm.settings.forecast import ForecastParameters
from epichoice.abm.settings.scenario import inputs_of
from epichoice.analysis.forecasting import filters, mixture
from epichoice.analysis.forecasting.area import holidays_in, record_of, reported_shares, season_of
from epichoice.analysis.forecasting.kalman import follow
from epichoice.analysis.forecasting.mixture import interval_score
from epichoice.base.kernels import Floats

START = {
    "response_weight": 0.5,
    "caution": 1.0,
    "caution_step": 0.02,
    "transmission_step": (0.02, 0.04),
    "usual_r": (1.5, 0.9),
    "pull": (0.02, 0.02),
    "shock_step": (0.12, 0.05),
    "shock_kept": (0.3, 0.75),
    "infections_step": (0.08, 0.08),
    "detection_step": (0.02, 0.03),
    "severity_step": (0.04, 0.11),
    "fatality_step": (0.09, 0.1),
    "season": (1.0, 0.4),
    "depletion": (1.0, 1.0),
    "case_days": (8.0, 5.0),
    "admission_delay": (1.3, 0.5),
    "death_delay": (1.7, 1.6),
    "case_noise": (0.2, 0.05),
    "admission_noise": (0.1, 0.05),
    "death_noise": (0.24, 0.25),
    "count_noise": 3.0,
    "adaptation": 0.07,
    "degrees": 5.0,
    "catch_up": 0.3,
    "holidays": (0.1, 0.02, 0.2),
    "lesser_holidays": 0.5,
    "width": (1.0, 1.0, 1.0),
    "noise_width": (1.0, 1.0, 1.0),
    "tails": 0.04,
}
SHARES = {"response_weight", "shock_kept", "catch_up", "lesser_holidays"}
OF_MIXTURE = {"response_weight", "width", "noise_width", "tails"}
HORIZONS = np.array([1, 1, 1, 1, 0, 0.1, 0, 0.1])  # the weights of the weeks ahead
SERIES = np.array([0.2, 0.2, 1.0])
LEFT_OUT = ([[1]], [], [], [[0, 1]], [], [], [], [], [], [], [], [], [])
PENALTY, NUDGE, ROUNDS = 0.003, 0.05, 6


class Cases:
    """Each state's Saturdays. Some come again without admissions, or with deaths alone."""

    def __init__(self, folder: Path, first: pd.Timestamp, stop: pd.Timestamp) -> None:
        known, final = table(folder, "as_known.csv.gz"), table(folder, "final.csv")
        states = {code: state(code) for code in final.location.unique()}
        self.own = filters.own_dynamics(states["24"])
        revised = {
            code: rows.set_index("date")[COLUMNS] for code, rows in final.groupby("location")
        }
        self.records, calendars, truths, levels = [], [], [], []
        window, ahead = ForecastParameters().window, np.arange(1, len(HORIZONS) + 1)
        for as_of, edition in known[known.as_of.between(first, stop, "left")].groupby("as_of"):
            ends = as_of.toordinal() + 7 * np.arange(1 - window, ahead[-1] + 1)
            dates = (
                season_of(states["24"], ends),
                holidays_in(ends, inputs_of(states["24"]).counties),
            )
            days = as_of + pd.to_timedelta(7 * ahead, "D")
            for code, rows in edition.groupby("location"):
                counts, final = rows[COLUMNS].to_numpy(float, copy=True), revised[code]
                later = final.new_admissions.reindex(rows.date)
                counts[:, 1] = np.where(np.isnan(counts[:, 1]), later, counts[:, 1])
                truth = np.where((days < stop)[:, None], final.reindex(days), np.nan)
                people = inputs_of(states[code]).counties.population.sum()
                for left_out in ([], *LEFT_OUT[len(truths) % len(LEFT_OUT)]):
                    given = counts.copy()
                    given[:, left_out] = np.nan
                    self.records.append(record_of(self.own, people, given, window, len(ahead)))
                    calendars.append(dates)
                    truths.append(np.where((~np.isnan(given[-5:])).all(axis=0), truth, np.nan))
                    levels.append(np.nan_to_num(given[-3:]).clip(min=0).mean(axis=0) + 5)
        self.season, self.holidays = (np.array(each) for each in zip(*calendars, strict=True))
        self.truth, level = np.array(truths), np.array(levels)[:, None]
        self.weights = HORIZONS[:, None] / np.sqrt(level) * ~np.isnan(self.truth)
        self.truth = np.nan_to_num(self.truth)
        self.weights *= SERIES / SERIES.sum() / (self.weights * abs(self.truth - level)).sum((0, 1))

    def filtered(self, keys: ForecastParameters, which: int) -> tuple[Floats, Floats]:
        model, own_keys = filters.filter_of(self.own, keys, which)
        seasons, shares = self.season ** keys.season[which], reported_shares(self.holidays, keys)
        series = np.full((*shares.shape, 6), np.nan)
        for number, record in enumerate(self.records):
            own = number, slice(-len(record.counts), None)
            series[own] = follow(model, own_keys, record, seasons[own], shares[own])[0]
        return series[:, -len(HORIZONS) :], mixture.recent_surprise(series[:, : -len(HORIZONS)])

    def score(self, quantiles: Floats) -> float:
        return float((self.weights * interval_score(quantiles, self.truth, LEVELS)).sum())


PLACES = [(key, place) for key, value in START.items() for place in range(np.size(value))]
IS_SHARE = np.array([key in SHARES for key, _ in PLACES])


def keys_at(point: Floats) -> ForecastParameters:
    values = iter(np.where(IS_SHARE, expit(point), np.exp(point)).tolist())
    found = {key: tuple(next(values) for _ in range(np.size(each))) for key, each in START.items()}
    plain = {key: each if len(each) > 1 else each[0] for key, each in found.items()}
    return ForecastParameters().model_copy(update=plain)


def predicted(both: list[tuple[Floats, Floats]], keys: ForecastParameters) -> mixture.Prediction:
    ahead, surprise = (np.array(each) for each in zip(*both, strict=True))
    return mixture.mixed(ahead, surprise, keys)


def tune(cases: Cases) -> ForecastParameters:
    values = np.hstack(list(START.values()))
    point = start = np.where(IS_SHARE, logit(values.clip(max=0.99)), np.log(values))

    def at(point: Floats) -> tuple[float, list[tuple[Floats, Floats]]]:
        keys = keys_at(point)
        both = [cases.filtered(keys, which) for which in (0, 1)]
        score = cases.score(predicted(both, keys).quantiles(keys, LEVELS))
        return score + PENALTY / 2 * ((point - start) ** 2).sum(), both

    score, both = at(point)
    for _ in range(ROUNDS):
        print(f"score {score:.4f}", file=sys.stderr, flush=True)
        now = predicted(both, keys_at(point))
        quantiles, slopes = now.quantiles(keys_at(point), LEVELS), []
        for number, (key, place) in enumerate(PLACES):
            keys, nudged = keys_at(point + NUDGE * np.eye(len(point))[number]), list(both)
            for which in (
                () if key in OF_MIXTURE else [place] if np.size(START[key]) == 2 else (0, 1)
            ):
                nudged[which] = cases.filtered(keys, which)
            slopes.append((predicted(nudged, keys).quantiles(keys, LEVELS) - quantiles).ravel())
        jacobian, weights = np.array(slopes) / NUDGE, 2 / len(LEVELS) * cases.weights[..., None]
        pull = weights * ((quantiles > cases.truth[..., None]) - LEVELS)
        density = np.exp(-(ndtri(LEVELS) ** 2) / 2) / np.sqrt(2 * np.pi) / (quantiles + 1)
        density *= weights / np.sqrt(now.doubt + now.noise)[..., None]
        curvature = jacobian * density.ravel() @ jacobian.T + PENALTY * np.eye(len(point))
        step = np.linalg.solve(curvature, -jacobian @ pull.ravel() - PENALTY * (point - start))
        tried = [(*at(point + size * step), point + size * step) for size in (0.3, 0.6, 1, 1.6)]
        score, both, point = min([(score, both, point), *tried], key=lambda each: each[0])
    return keys_at(point)


if __name__ == "__main__":
    best = tune(Cases(Path(sys.argv[1]), pd.Timestamp("2020-08-01"), FIRST_SCORED))
    for key in START:
        rounded = [float(f"{each:.2g}") for each in np.ravel(getattr(best, key))]
        print(key, "=", rounded if len(rounded) > 1 else rounded[0])
