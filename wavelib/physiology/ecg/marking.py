"""Mark the waves of beats that have been found: first the QRS complex, then P, then T.

Inside this module a mark is a time in seconds from its beat, on the time scale of a human heart.
The beats of several leads are stacked as the rows of one array, but each lead is marked alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavelib.physiology.ecg import clues, weights
from wavelib.physiology.ecg.clues import P_LAGS, QRS_LAGS, T_LAGS, Levels, Rhythm
from wavelib.physiology.ecg.evidence import Belief, Search
from wavelib.physiology.ecg.neighbours import mixture, running
from wavelib.transforms.dyadic import slope

MARKS = ("p_onset", "p_peak", "p_end", "qrs_onset", "r_peak", "qrs_end", "t_peak", "t_end")

_SMALLEST = 0.008  # a P or T wave lower than this share of its QRS complex is absent
_LOW, _VAGUEST = 0.15, 0.2  # a share of the QRS complex, and s


@dataclass(frozen=True)
class Lead:
    """A stretch of one lead, scaled to a range of 1, with its beats."""

    x: NDArray
    fs: float
    beats: NDArray  # in samples, not always whole
    neighbours: int

    def slopes(self, level: int, lags: NDArray) -> NDArray:
        """Return one level of the transform at `lags` seconds from each beat."""
        w, places = slope(self.x, level, fs=self.fs), self.beats[:, None] + lags * self.fs
        return np.interp(places, np.arange(len(w)), w, left=0, right=0).astype(np.float32)

    def rhythm(self) -> NDArray:
        """Return the rows of a `Rhythm`. A lone beat is given intervals of 1 s."""
        rr = (np.diff(self.beats) / self.fs).clip(min=0.02)
        rr = np.concatenate([[rr[:3].max()], rr, [rr[-3:].max()]]) if len(rr) else np.ones(2)
        since, count = rr[:-1], len(self.beats)
        changes = [np.abs(np.log(since / np.roll(since, step))) for step in (1, 2)]
        irregular = np.minimum(*(running(change, 25) for change in changes))
        # Near an end there are too few intervals to judge by, so take the nearest full window.
        irregular = irregular.take(np.arange(count).clip(12, count - 13), mode="clip")
        pace = np.sqrt(running(since, 9).clip(max=1.6))
        return np.stack([since, rr[1:], pace, since / running(since, 9, 75), irregular])

    def without(self, onset: NDArray, end: NDArray) -> "Lead":
        """Flatten each beat from `onset` to `end`, or it would swamp P and T at coarse levels."""
        change = np.zeros(len(self.x))
        for time, sign in ((onset, 1), (end, -1)):
            at = np.rint(self.beats + time.ravel() * self.fs).astype(np.intp)
            np.add.at(change, at.clip(0, len(self.x) - 1), sign)
        steps = np.diff(self.x, prepend=self.x[0]) * (change.cumsum() <= 0)
        return replace(self, x=steps.cumsum())


class Model:
    """The fitted weights. The script that fits them passes a subclass that learns as it goes."""

    def place(self, search: Search) -> Belief:
        """Return where a mark lies."""
        return search.believe(search.scores(weights.SCORES[search.name]))

    def odds(self, signs: dict[str, NDArray]) -> NDArray:
        """Return a score for each P wave, above 0 if it is taken to be there."""
        return np.sum([weights.P_WAVE[name] * sign for name, sign in signs.items()], axis=0)


class Waves(NamedTuple):
    """A row a beat, and a column for each of `MARKS`."""

    times: NDArray
    spreads: NDArray
    odds: NDArray  # above 0 where the mark's wave is there


def mark_waves(leads: Sequence[Lead], model: Model) -> Waves:
    """Mark every beat of each lead; the rows of one lead follow those of the last."""
    rhythm = Rhythm(*np.hstack([lead.rhythm() for lead in leads])[..., None])
    compared = np.tile(np.abs(QRS_LAGS) <= 0.2, (len(rhythm.since), 1))
    levels, _ = _transform(leads, (2, 3), QRS_LAGS, compared, by=2)
    onset = model.place(clues.qrs_boundary(levels, rhythm))
    end = model.place(clues.qrs_boundary(levels, rhythm, onset.time))
    qrs_height = _height(levels[2], QRS_LAGS, onset.time, end.time) + 1e-12
    rest = list(map(Lead.without, leads, _split(leads, onset.time), _split(leads, end.time)))

    ahead = onset.time - P_LAGS
    compared = (ahead > 0) & (ahead < np.minimum(0.3, 0.4 * rhythm.since))
    levels, single = _transform(rest, (2, 3, 4), P_LAGS, compared, by=3)
    peak = model.place(clues.p_peak(levels, rhythm, onset.time))
    first, last = (
        model.place(clues.p_boundary(levels, rhythm, onset.time, peak, side)) for side in (-1, 1)
    )
    size = _height(levels[3], P_LAGS, first.time, last.time) / qrs_height
    recurrence = _each(leads, _recurrence, single, (first.time - 0.04 <= P_LAGS) & (ahead > 0))
    signs = _signs_of_p(leads, rhythm, peak, (onset.time, end.time), recurrence, size)
    # Averaging lends a beat some of its neighbours' P wave, so look at the beat alone as well.
    alone = _height(single, P_LAGS, first.time, last.time) / qrs_height
    p_odds = np.where(
        (size > _SMALLEST) & (alone > 0.2 * _usual(leads, size)), model.odds(signs), -10
    )
    # A wave that does not recur may be noise, however sharp it looks.
    doubt = np.where((recurrence.max(axis=1, keepdims=True) < 0.6) | (p_odds < 0.5), 1.0, 0.0)
    p_wave = [mark._replace(spread=mark.spread + doubt) for mark in (first, peak, last)]

    def of_next(time: NDArray) -> NDArray:
        return rhythm.until + _each(leads, lambda t: np.append(t[1:], t[-1:], axis=0), time)

    next_wave = of_next(np.where(p_odds > 0, first.time, onset.time))
    room = clues.Room(onset.time, end.time, next_wave, of_next(onset.time), rhythm.pace)
    latest = np.minimum(0.58 * rhythm.pace, room.next_qrs - 0.05)
    compared = (end.time + 0.04 < T_LAGS) & (latest > T_LAGS)
    levels, _ = _transform(rest, (3, 4, 5), T_LAGS, compared, by=4)
    t_peak = model.place(clues.t_peak(levels, room))
    t_end = model.place(clues.t_end(levels, room, t_peak))
    size = _height(levels[4], T_LAGS, end.time, t_end.time) / qrs_height
    # A low wave whose end could be anywhere is lost in noise, or among the ripples of the atria.
    lost = (size < _LOW) & (t_end.spread > _VAGUEST)
    t_odds = np.where((size > _SMALLEST) & ~lost, 10, -10)

    zero = np.zeros_like(size)
    beliefs = [*p_wave, onset, onset._replace(time=zero, spread=zero), end, t_peak, t_end]
    return Waves(
        np.hstack([belief.time for belief in beliefs]),
        np.hstack([belief.spread for belief in beliefs]),
        np.hstack(3 * [p_odds] + 3 * [zero + 10] + 2 * [t_odds]),
    )


def _split(leads: Sequence[Lead], rows: NDArray) -> list[NDArray]:
    return np.split(rows, np.cumsum([len(lead.beats) for lead in leads])[:-1])


def _each(leads: Sequence[Lead], function: Callable[..., NDArray], *rows: NDArray) -> NDArray:
    """Apply a function to the rows of each lead apart."""
    return np.concatenate(list(map(function, *(_split(leads, part) for part in rows))))


def _usual(leads: Sequence[Lead], values: NDArray, percentile: float = 50) -> NDArray:
    """Return a percentile of a column over the 17 beats around each one."""
    return _each(leads, lambda v: running(v.ravel(), 17, percentile)[:, None], values)


def _transform(
    leads: Sequence[Lead], levels: Sequence[int], lags: NDArray, compared: NDArray, by: int
) -> tuple[Levels, NDArray]:
    """Return the levels, averaged over beats alike at the level `by`; and that one unaveraged."""
    averaged, single = [], []
    for lead, columns in zip(leads, _split(leads, compared), strict=True):
        rows = {level: lead.slopes(level, lags) for level in levels}
        shares = mixture(rows[by], columns, lead.neighbours)
        averaged.append([shares @ w for w in rows.values()])
        single.append(rows[by])
    stacked = map(np.concatenate, zip(*averaged, strict=True))
    return dict(zip(levels, stacked, strict=True)), np.concatenate(single)


def _centred(rows: NDArray, where: NDArray) -> NDArray:
    """Keep the columns `where`, less their mean: a steady slope is the baseline's."""
    count = where.sum(axis=-1, keepdims=True, dtype=np.float32).clip(min=1)
    return (rows - (rows * where).sum(axis=-1, keepdims=True) / count) * where


def _height(w: NDArray, lags: NDArray, first: NDArray, last: NDArray) -> NDArray:
    """Return the range of the trace between two times, over the straight line that joins them."""
    inside = (lags >= first - 0.008) & (lags <= last + 0.008)
    return np.ptp(_centred(w, inside).cumsum(axis=1), axis=1, keepdims=True) * (lags[1] - lags[0])


def _signs_of_p(
    leads: Sequence[Lead],
    rhythm: Rhythm,
    peak: Belief,
    qrs: tuple[NDArray, NDArray],
    recurrence: NDArray,
    size: NDArray,
) -> dict[str, NDArray]:
    """Return what speaks for or against each P wave, a column each.

    The ripples of atrial fibrillation pass for P waves one at a time, but they come with an
    irregular rhythm, unless a pacemaker sets it, and do not return to the same place in each beat.
    A ventricular beat is early and wide, and what lies before it is the T wave of the beat before.
    """
    usual = partial(_usual, leads)
    recurs, halves = np.hsplit(recurrence, 2)
    fails, mostly_fails = ((0.9 - r).clip(0, 0.7) for r in (recurs, usual(recurs, 75)))
    irregular = np.log(rhythm.irregular.clip(0.03, 0.15) / 0.03)
    lag, width = peak.time - qrs[0], qrs[1] - qrs[0]
    wanders = usual(np.abs(lag - usual(lag)), 35)
    vague, mostly_vague = (
        np.log((spread + 0.01) / 0.035).clip(min=0) for spread in (peak.spread, usual(peak.spread))
    )
    return {
        "constant": np.ones_like(size),
        "size": np.log(size.clip(0.004, 0.022)),
        "small, and differs between halves": np.log(size.clip(0.004, 0.04) / 0.04) * (halves - 1),
        "irregular, and does not recur": irregular * fails,
        "irregular, and seldom recurs": irregular * mostly_fails,
        "irregular, and vague": irregular * vague,
        "vague, and differs between halves": mostly_vague * (0.9 - usual(halves)).clip(0, 0.7),
        "early, and does not recur": np.log(0.95 / rhythm.early).clip(0, 0.35) * fails,
        "wanders, and seldom recurs": np.log(wanders / 0.004 + 1) * mostly_fails,
        "wider QRS than usual": (width - usual(width, 30) - 0.012).clip(0, 0.05),
    }


def _recurrence(rows: NDArray, where: NDArray) -> NDArray:
    """Return how well each row agrees with the closer of its neighbours, and how well the mean of
    those before it agrees with the mean of those after: each from -1 to 1."""
    count = len(rows)
    if count < 3:
        return np.ones((count, 2))
    reach = min(10, (count - 1) // 2)
    steps = np.delete(np.arange(-reach, reach + 1), reach)
    others = _centred(rows[(np.arange(count)[:, None] + steps) % count], where[:, None])

    def agreement(a: NDArray, b: NDArray) -> NDArray:
        return 2 * np.vecdot(a, b) / (np.vecdot(a, a) + np.vecdot(b, b) + 1e-18)

    closer = np.sort(agreement(others, _centred(rows, where)[:, None]))[:, -1 - reach // 2]
    halves = agreement(others[:, :reach].mean(axis=1), others[:, reach:].mean(axis=1))
    return np.column_stack([closer, halves])
