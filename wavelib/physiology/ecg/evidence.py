"""Weigh the moments at which a mark could lie, and say how widely the belief is spread.

Arrays have a row a beat and a column a moment. Each allowed moment gets a score, a weighted sum of
clues read at and around it, and a probability in proportion to ``exp(score)``.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SHARES = np.array([0.1, 0.9], np.float32)  # the quantiles between which the spread is measured


class Clue(NamedTuple):
    """A curve, and the columns before and after a moment at which it is read."""

    name: str
    curve: NDArray
    taps: Sequence[int] = (0,)


class Belief(NamedTuple):
    """Where one mark of every beat lies, in seconds from the beat."""

    time: NDArray  # a column
    spread: NDArray  # a column: the length of the span with the middle 80% of the probability
    probability: NDArray
    lags: NDArray  # the moments that have those probabilities


@dataclass(frozen=True)
class Search:
    """The moments at which one mark may lie, and the clues to it."""

    name: str
    lags: NDArray  # s from the beat, one for each column
    allowed: NDArray[np.bool_]
    clues: list[Clue]

    @property
    def columns(self) -> slice:
        """The columns that are allowed for any beat."""
        used = np.flatnonzero(self.allowed.any(axis=0))
        return slice(used[0], used[-1] + 1) if len(used) else slice(0, 1)

    def terms(self, rows: slice | NDArray = slice(None)) -> Iterator[NDArray]:
        """Yield what each weight multiplies, over `columns`."""
        first, last = self.columns.start, self.columns.stop
        for _, curve, taps in self.clues:
            reach, wide = max(map(abs, taps)), curve[rows]
            if reach > min(first, len(self.lags) - last):
                wide = wide.take(np.arange(-reach, len(self.lags) + reach), axis=1, mode="clip")
            else:
                reach = 0
            for tap in taps:
                yield wide[:, first + reach + tap : last + reach + tap]

    def scores(self, weights: Sequence[float]) -> NDArray:
        """Return the weighted sum of the terms."""
        total = np.zeros(self.allowed[:, self.columns].shape, np.float32)
        for weight, term in zip(weights, self.terms(), strict=True):
            total += weight * term
        return total

    def believe(self, scores: NDArray) -> Belief:
        """Put a boundary at the mean of the probability, and a peak at its top."""
        lags, step = self.lags[self.columns], self.lags[1] - self.lags[0]
        scores = np.where(self.allowed[:, self.columns], scores, -1e4)
        probability = np.exp((scores - scores.max(axis=1, keepdims=True)).clip(min=-40))
        probability /= probability.sum(axis=1, keepdims=True)
        # A column's probability is spread evenly over its width, so quantiles are continuous.
        below = probability.cumsum(axis=1) - probability
        passed = ((_SHARES[:, None, None] - below) / probability).clip(0, 1).sum(axis=2)
        time = probability @ lags  # no other guess has a smaller expected squared error
        if self.name.endswith("peak"):  # between two rival peaks lies no peak at all
            near = probability * (np.abs(lags - lags[scores.argmax(axis=1), None]) < 2.5 * step)
            time = near @ lags / near.sum(axis=1)
        return Belief(time[:, None], step * (passed[1] - passed[0])[:, None], probability, lags)


def clock(name: str, time: NDArray, knots: Sequence[float]) -> list[Clue]:
    """Return a ramp between each pair of knots. Their weighted sum is a broken line over `time`."""
    time = time.astype(np.float32)
    return [
        Clue(f"time {name}", np.minimum(np.maximum((time - low) / (high - low), 0), 1))
        for low, high in pairwise(knots)
    ]
