"""Fit the weights of the ECG delineator, and write wavelib/physiology/ecg/weights.py.

    wavelib fetch ludb; wavelib fetch qtdb; wavelib fetch mitdb
    python tools/fit_delineator.py            # fit and write, in about a minute
    python tools/fit_delineator.py --folds 4  # write nothing; score subjects left out of each fit

It reads only records that `wavelib.studies.exhibits.delineation.part` calls "tuning": the 67
subjects of LUDB whose number leaves 1 or 5 when divided by 6, and the 21 records of the QT Database
and 14 of MIT-BIH in `TUNING`. MIT-BIH has no marked waves. It teaches only whether a beat has a
P wave, which we infer from its labels of beat and rhythm.

Fast and small hearts, noise, absent P waves and paced fibrillation are rare in these records, so
some leads of LUDB are also used in an altered copy. The weights of a mark maximise the probability
of the cardiologists' marks, less a ridge penalty; that problem is convex, and Newton's method
solves it.
"""

import argparse
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

import wavelib
from wavelib.physiology import ecg
from wavelib.physiology.ecg import scoring, weights
from wavelib.physiology.ecg.evidence import Belief, Search
from wavelib.physiology.ecg.marking import MARKS, Lead, Model, mark_waves
from wavelib.studies.exhibits.delineation import TUNING, part

RIDGE = 20.0
# Its flutter waves keep step with the beats, so that no sign tells them from P waves.
FLUTTER = "ludb/35"
P_WAVES_LOST = 0.015  # the share of LUDB's marked P waves that may be called absent
# The beats of one lead are near copies, so only a share of each kind is fitted to.
SHARES = {"ludb": 0.4, "qtdb": 1.0, "qtdb, lead 2": 0.5, "fast": 0.4, "noisy": 0.4, "small": 0.4}
P_ONSET, P_PEAK, P_END, QRS_ONSET, R_PEAK, QRS_END, T_PEAK, T_END = range(8)


class Example(NamedTuple):
    """One lead, and what is known of each beat that the detector finds in it."""

    kind: str
    subject: str
    lead: Lead
    marks: NDArray  # s from the beat, a column for each of MARKS; NaN where unknown
    has_p: NDArray  # 1, 0, or NaN where unknown


def example(
    kind: str, subject: str, x: NDArray, fs: float, table: NDArray, has_p: NDArray
) -> Example:
    """Pair the reference beats, whose marks are the samples in `table`, with the detector's."""
    beats = ecg.find_beats(x, fs=fs, time_scale=1)
    partner = scoring.match(table[:, R_PEAK], beats, tolerance=scoring.WINDOW * fs)
    found, known = partner >= 0, np.full((len(beats), 9), np.nan)
    lags = (table[found] - beats[partner[found], None]) / fs
    known[partner[found]] = np.column_stack([lags, has_p[found]])
    lead = Lead((x - x[0]) / np.ptp(x), fs, beats.astype(float), neighbours=12)
    return Example(kind, subject, lead, known[:, :8], known[:, 8])


def by_beat(signal: wavelib.Signal, events: tuple[wavelib.Event, ...]) -> NDArray:
    """Return the reference marks in samples, a row a beat."""
    reference = scoring.reference_marks(signal, events)
    beats = reference["r_peak"]
    table = np.full((len(beats), 8), np.nan)
    for column, name in enumerate(MARKS):
        at = reference.get(name, beats[:0])
        own = np.searchsorted(beats, at, "left" if column <= R_PEAK else "right") - (
            column > R_PEAK
        )
        at, own = (v[(own >= 0) & (own < len(beats))] for v in (at, own))
        near = np.abs(at - beats[own]) < signal.fs * {"p": 0.45, "t": 0.8}.get(name[0], 0.25)
        table[own[near], column] = at[near]
    return table


def marked_p(table: NDArray) -> NDArray:
    """Tell which beats have a P wave. The marks may begin after that of the first."""
    return np.append(np.nan, np.isfinite(table[1:, P_PEAK]))


def without_p(x: NDArray, table: NDArray) -> NDArray:
    """Replace the P waves of these beats by straight lines."""
    x = x.copy()
    for first, last in table[np.isfinite(table[:, :3]).all(axis=1)][:, [0, 2]].astype(int):
        x[first : last + 1] = np.linspace(x[first], x[last], last + 1 - first)
    return x


def ripples(
    x: NDArray, fs: float, table: NDArray, rng: np.random.Generator
) -> tuple[NDArray, NDArray]:
    """Replace the P waves by the ripples of fibrillating atria, and leave the rhythm as it is.

    That is how fibrillation looks when a pacemaker drives the ventricles.
    """
    rest = without_p(x, table)
    hertz = np.fft.rfftfreq(len(x), 1 / fs)
    band = np.exp(-0.5 * ((hertz - rng.uniform(4.5, 7.5)) / rng.uniform(0.7, 2)) ** 2)
    waves = np.fft.irfft(band * np.fft.rfft(rng.standard_normal(len(x))), len(x))
    size = np.abs(x - rest).max() * 10 ** rng.uniform(-1.3, -0.5)
    return rest + size * waves / waves.std(), np.where(np.arange(8) == R_PEAK, table, np.nan)


def hurried(
    x: NDArray, fs: float, table: NDArray, rng: np.random.Generator
) -> tuple[NDArray, NDArray] | None:
    """Speed a regular heart up to between 97 and 167 a minute.

    As in a real heart the pause shrinks most, the T wave less, and P and QRS not at all. So the
    P wave is lifted out and added back, and may come to lie on the T wave before it.
    """
    knots = [QRS_ONSET, QRS_END, T_END]
    table = table[np.isfinite(table[:, knots]).all(axis=1)]
    rr, cycle = np.diff(table[:, QRS_ONSET]), rng.uniform(0.36, 0.62) * fs
    if len(rr) < 3 or rr.max() > 1.5 * np.median(rr) or np.median(rr) < cycle:
        return None
    factor, new = cycle / np.median(rr), table - table[:, [QRS_ONSET]]
    new[:, T_PEAK:] += (new[:, T_PEAK:] - new[:, [QRS_END]]) * (
        factor ** rng.uniform(0.5, 0.75) - 1
    )
    new[:, :QRS_ONSET] -= new[:, [P_END]] * rng.uniform(0, 0.4)
    new += np.append(0, np.cumsum(rr * factor))[:, None] + 0.1 * fs
    old_times, new_times = table[:, knots].ravel(), new[:, knots].ravel()
    if min(np.diff(old_times).min(), np.diff(new_times).min()) < 0.04 * fs:
        return None
    rest, t = without_p(x, table[1:]), np.arange(int(new_times[-1]))
    warped = np.interp(t, [0, *new_times], [old_times[0] - new_times[0], *old_times])
    y = np.interp(warped, np.arange(len(x)), rest)
    for (first, last), moved in zip(table[1:, [P_ONSET, P_END]], new[1:, P_ONSET], strict=True):
        if np.isfinite(first + last):
            wave = (x - rest)[int(first) : int(last) + 1]
            y += np.interp(t - moved, np.arange(len(wave)), wave, left=0, right=0)
    new[0, :QRS_ONSET] = new[-1, T_PEAK:] = np.nan
    return y, new


def tuning(name: str, **window: float) -> Iterator[wavelib.Recording]:
    """Yield the tuning records of a data set, all of which must be present."""
    data = wavelib.dataset(name)
    names = {
        "ludb": [str(n) for n in range(1, 201) if part(f"ludb/{n}") == "tuning"],
        "qtdb": sorted(record for record in TUNING if record.startswith("sel")),
        "mitdb": sorted(record for record in TUNING if record.isdecimal()),
    }
    return (data.read(record, **window) for record in names[name])


def examples() -> Iterator[Example]:
    """Yield every lead that is fitted to."""
    rng = np.random.default_rng(0)
    for recording in tuning("ludb"):
        for signal in recording:
            x, fs, table = signal.samples, signal.fs, by_beat(signal, recording.events)
            has_p, draw = marked_p(table), rng.random()
            yield example("ludb", recording.name, x, fs, table, has_p)
            noise = rng.normal(0, np.ptp(x), len(x))
            if draw < 0.45 and (fast := hurried(x, fs, table, rng)):
                yield example("fast", recording.name, fast[0], fs, fast[1], marked_p(fast[1]))
            elif 0.45 < draw < 0.7:
                yield example(
                    "noisy", recording.name, x + rng.uniform(0.01, 0.05) * noise, fs, table, has_p
                )
            elif 0.7 < draw < 0.8:  # a child's heart, or a dog's
                yield example(
                    "small", recording.name, x, fs / rng.uniform(0.65, 0.85), table, has_p
                )
            elif 0.8 < draw < 0.95:
                y, beats = ripples(x, fs, table, np.random.default_rng(round(1e9 * draw)))
                yield example("ripples", recording.name, y, fs, beats, 0 * has_p)
            elif draw > 0.95:
                gone = rng.random(len(table)) < rng.choice([0.2, 1])
                y = without_p(x, table[gone]) + rng.uniform(0.003, 0.015) * noise
                yield example(
                    "no P",
                    recording.name,
                    y,
                    fs,
                    table * np.where(np.arange(8) == R_PEAK, 1, np.nan),
                    has_p * ~gone,
                )
    for recording in tuning("qtdb"):
        begin = recording.events[0].time
        for kind, signal in zip(("qtdb", "qtdb, lead 2"), recording, strict=True):
            signal = signal.window(begin - 20, begin + 100)
            table = by_beat(signal, recording.events)[:-1]
            yield example(kind, recording.name, signal.samples, signal.fs, table, marked_p(table))
    for recording in tuning("mitdb", stop=780):
        signal, rhythm, rows = recording[0].window(660), "", []
        for event in recording.events:
            rhythm = event.label if event.label.startswith("(") else rhythm
            lacks = event.label == "V" or (event.label in "NLR" and rhythm == "(AFIB")
            has = event.label in "NLR" and rhythm in ("(N", "(B", "(T")
            if event.time > signal.start and (has or lacks):
                rows.append(((event.time - signal.start) * signal.fs, has))
        table, known = np.full((len(rows), 8), np.nan), np.reshape(rows, (-1, 2))
        table[:, R_PEAK] = known[:, 0]
        yield example("mitdb", recording.name, signal.samples, signal.fs, table, known[:, 1])


def newton(terms: NDArray, allowed: NDArray, target: NDArray, w: NDArray) -> NDArray:
    """Minimise the cross-entropy with `target`; `terms` has the shape (beat, moment, weight)."""
    flat = terms.reshape(-1, len(w))

    def loss(w: NDArray) -> tuple[float, NDArray]:
        scores = np.where(allowed, (flat @ w.astype(np.float32)).reshape(allowed.shape), -1e4)
        scores -= scores.max(axis=1, keepdims=True)
        scores -= np.log(np.exp(scores).sum(axis=1, keepdims=True))
        return RIDGE * w @ w / 2 - np.sum(target * scores, dtype=float), np.exp(scores.clip(-40))

    best, p = loss(w)
    for _ in range(30):
        means, likely = (p[:, None] @ terms)[:, 0], p > 2e-3  # the rest add little to the Hessian
        root = (terms[likely] - means[np.nonzero(likely)[0]]) * np.sqrt(p[likely])[:, None]
        gradient = (p - target).ravel() @ flat + RIDGE * w
        step = np.linalg.solve(root.T @ root + RIDGE * np.eye(len(w)), gradient)
        while (trial := loss(w - step))[0] > best and np.abs(step).max() > 1e-4:
            step /= 2
        w, gain, (best, p) = w - step, best - trial[0], trial
        if gain < 0.5:
            break
    return w


class Learner(Model):
    """Fits each set of weights when it is asked for, so that later marks build on earlier ones."""

    def __init__(self, given: list[Example], folds: int) -> None:
        counts = [len(one.marks) for one in given]
        self.marks = np.vstack([one.marks for one in given])
        self.has_p = np.concatenate([one.has_p for one in given])
        self.kind = np.repeat([one.kind for one in given], counts)
        shares = np.repeat([SHARES.get(one.kind, 0) for one in given], counts)
        self.used = np.random.default_rng(0).random(len(shares)) < shares
        self.subject = np.repeat([one.subject for one in given], counts)
        fold = pd.factorize(self.subject)[0] % folds
        # Pairs of the rows to learn from and the rows to mark; without folds both are all rows.
        self.splits = [((fold != k) | (folds == 1), fold == k) for k in range(folds)]
        self.scores: dict[str, list[float]] = {}
        self.p_wave: dict[str, float] = {}

    def place(self, search: Search) -> Belief:
        lags, allowed = search.lags[search.columns], search.allowed[:, search.columns]
        truth = self.marks[:, [MARKS.index(search.name)]]
        target = np.exp(-0.5 * ((lags - truth) / (0.6 * (lags[1] - lags[0]))) ** 2) * allowed
        rows = np.flatnonzero(self.used & (target.sum(axis=1) > 0.1))
        target = (target[rows] / target[rows].sum(axis=1, keepdims=True)).astype(np.float32)
        terms = np.moveaxis(np.array(list(search.terms(rows)), np.float32), 0, -1)
        scores, w = np.zeros(allowed.shape, np.float32), np.zeros(terms.shape[-1])
        for learn, apply in self.splits:
            own = learn[rows]
            w = newton(np.ascontiguousarray(terms[own]), allowed[rows][own], target[own], w)
            self.scores[search.name] = w.round(3).tolist()
            scores[apply] = search.scores(self.scores[search.name])[apply]
        return search.believe(scores)

    def odds(self, signs: dict[str, NDArray]) -> NDArray:
        table = np.hstack(list(signs.values()))
        assert next(iter(signs)) == "constant"
        scale, odds = np.append(1, table[:, 1:].std(axis=0)), np.zeros(len(table))
        for learn, apply in self.splits:
            rows = learn & np.isfinite(self.has_p) & (self.subject != FLUTTER)
            centred = (table[rows] - table[rows].mean(axis=0)) / scale
            w = LogisticRegression(C=0.01).fit(centred, self.has_p[rows]).coef_[0] / scale
            marked = rows & (self.has_p == 1) & (self.kind == "ludb")
            w[0] -= np.quantile(table[marked] @ w, P_WAVES_LOST)
            self.p_wave = dict(zip(signs, w.round(3).tolist(), strict=True))
            odds[apply] = table[apply] @ w.round(3)
        return odds[:, None]


def report(learner: Learner, times: NDArray, odds: NDArray) -> dict[str, float]:
    """Print the errors; return the shift that puts each mark midway between the databases."""
    errors = pd.DataFrame(1000 * (times - learner.marks), columns=MARKS).drop(columns="r_peak")
    near = errors.where(errors.abs() <= 1000 * scoring.WINDOW).groupby(learner.kind)
    found = 100 * near.count() / errors.groupby(learner.kind).count()
    for title, table in [
        ("Within 150 ms (%)", found),
        ("Bias (ms)", near.mean()),
        ("SD (ms)", near.std()),
    ]:
        print(title, table.dropna().round(1).to_string(), sep="\n")
    p = pd.DataFrame({"has": learner.has_p, "says": odds > 0, "kind": learner.kind}).dropna()
    rates = {"found": p[p.has == 1].groupby("kind").says, "true": p[p.says].groupby("kind").has}
    print(
        "P waves (%)",
        pd.DataFrame({k: 100 * v.mean() for k, v in rates.items()}).round(1),
        sep="\n",
    )
    # The two teams of cardiologists differ a little, and LUDB has many more marks.
    midway = -near.mean().loc[["ludb", "qtdb"]].mean() / 1000
    return midway.where(~midway.index.str.endswith("peak"), 0).round(4).to_dict()


def write(learner: Learner, shifts: dict[str, float]) -> None:
    """Write the module of weights."""

    def block(name: str, kind: str, entries: dict) -> str:
        lines = (
            textwrap.fill(
                f'"{key}": {value},', 100, initial_indent=4 * " ", subsequent_indent=8 * " "
            )
            for key, value in entries.items()
        )
        return f"{name}: dict[str, {kind}] = {{\n" + "\n".join(lines) + "\n}  # fmt: skip\n"

    Path(weights.__file__).write_text(
        '"""Constants that ``tools/fit_delineator.py`` fits and writes."""\n\n'
        "#: For each mark, a weight for each term of its search.\n"
        + block("SCORES", "list[float]", learner.scores)
        + "\n#: A weight for each sign that a P wave is there.\n"
        + block("P_WAVE", "float", learner.p_wave)
        + "\n#: Seconds added to a mark, to put it midway between the habits of two databases.\n"
        + block("SHIFTS", "float", shifts),
        encoding="utf-8",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--folds", type=int, default=1, help="cross-validate, and write nothing")
    folds = max(parser.parse_args().folds, 1)
    given = [one for one in examples() if len(one.marks) > 1]
    learner = Learner(given, folds)
    waves = mark_waves([one.lead for one in given], learner)
    shifts = report(learner, waves.times, waves.odds[:, P_PEAK])
    if folds == 1:
        write(learner, shifts)


if __name__ == "__main__":
    main()
