"""The split of records, the plain baselines and the summaries of the study ecg-delineation."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavelib.physiology.ecg.candidates import check_lead
from wavelib.physiology.ecg.scoring import BeatScore
from wavelib.recordings.model import Signal

#: The records on which constants were chosen: every second one, in order of name, of the 25 of
#: mitdb and the 41 of qtdb that were at hand; and 108, which showed a fault when it was held out.
TUNING = frozenset(
    """100 102 106 109 114 116 119 124 203 207 209 220 230 108
    sel100 sel116 sel14157 sel16273 sel16795 sel221 sel233 sel307 sel34 sel39 sel44 sel50 sel811
    sel853 sele0104 sele0112 sele0124 sele0170 sele0405 sele0603 sele0704""".split()  # noqa: SIM905
)
#: Records that were held out until a fault was traced in them. No weight is fitted to them.
_INSPECTED = frozenset({"104", "sel36", "sel42"})


def part(record: str) -> str:
    """Say whether a recording, named like ``mitdb/100`` or ``ecg-100``, was used for tuning."""
    source, _, name = record.rpartition("/")
    if source == "ludb":
        # The odd numbers were at hand, and every third of them was set aside unseen.
        tuned = name.isdecimal() and int(name) % 6 in (1, 5)
    else:
        tuned = name.removeprefix("ecg-") in TUNING | _INSPECTED
    return "tuning" if tuned else "held out"


def parts(table: pd.DataFrame, *, split: bool) -> dict[str, pd.DataFrame]:
    """Return the rows of the tuning records, of those held out, and of all."""
    which = table.record.map(part)
    groups = {name: table[which == name] for name in ("tuning", "held out") if split}
    return {name: rows for name, rows in {**groups, "all": table}.items() if len(rows)}


def scope(names: Collection[str]) -> str:
    """End a criterion with the `parts` that it is applied to, if there is more than one."""
    return ", on all records and on those held out" if len(names) > 1 else ""


def by_part(results: Mapping[str, str]) -> str:
    """Join the results of the `parts`, naming them if there is more than one."""
    return "; ".join(f"{name}: " * (len(results) > 1) + text for name, text in results.items())


def band_pass_beats(x: NDArray | Signal, *, fs: float | None = None) -> NDArray[np.intp]:
    """Detect beats without wavelets: peaks of 8-20 Hz energy above a share of the local largest."""
    from scipy import ndimage, signal

    x, fs = check_lead(x, fs)
    band = signal.sosfiltfilt(signal.butter(2, [8, 20], "bandpass", fs=fs, output="sos"), x)
    envelope = np.sqrt(ndimage.uniform_filter1d(band**2, round(0.1 * fs)).clip(min=0))
    starts = np.arange(0, len(x), round(2 * fs))
    largest = ndimage.median_filter(np.maximum.reduceat(envelope, starts), 7, mode="nearest")
    threshold = 0.3 * np.interp(np.arange(len(x)), starts + fs, largest)
    return signal.find_peaks(envelope, height=threshold, distance=round(0.25 * fs))[0]


def counts(score: BeatScore) -> dict[str, int]:
    """Return the number of labelled beats, of those missed, and of false detections."""
    missed = len(score.missed)
    return {"beats": score.hits + missed, "missed": missed, "false": len(score.false)}


def rates(table: pd.DataFrame) -> dict[str, float]:
    """Pool rows of `counts` into sensitivity and positive predictivity."""
    beats, missed, false = table[["beats", "missed", "false"]].sum()
    hits = beats - missed
    return {
        "records": len(table),
        "beats": beats,
        "missed": missed,
        "false": false,
        "Se (%)": 100 * hits / max(beats, 1),
        "+P (%)": 100 * hits / max(hits + false, 1),
    }


def accuracy(errors: pd.DataFrame) -> dict[str, float]:
    """Summarise the columns ``record`` and ``error`` (ms; NaN if not found) of one kind of mark."""
    return {
        "marks": len(errors),
        "found (%)": 100 * errors.error.notna().mean(),
        "bias (ms)": errors.error.mean(),
        "SD (ms)": errors.groupby("record").error.std().mean(),
        "mean |error| (ms)": errors.error.abs().mean(),
    }


def accuracy_in_words(row: pd.Series) -> str:
    """Write a row of `accuracy` as share, bias and SD; too few marks give only the first ones."""
    share, bias, sd = row[["found (%)", "bias (ms)", "SD (ms)"]]
    spread = "" if np.isnan(sd) else f" ± {sd:.1f}"
    return f"{share:.1f}% found" + ("" if np.isnan(bias) else f", {bias:+.1f}{spread} ms")


def ruler_errors(errors: pd.DataFrame) -> pd.Series:
    """Return the errors, in ms, of marks put at a fixed distance from each detected beat.

    `errors` gives each reference mark's ``lag`` from its beat in ms and the local ``cycle`` in s.
    The distance is the median over these very records; for T end it grows as the root of the cycle.
    """
    scale = np.sqrt(errors.cycle).where(errors["mark"] == "t_end", 1.0)
    return (errors.lag / scale).groupby(errors["mark"]).transform("median") * scale - errors.lag


def lags(mark: str, reference: NDArray, beats: NDArray, *, fs: float) -> dict[str, NDArray]:
    """Return each reference mark's ``lag`` and ``cycle``, as `ruler_errors` needs them."""
    # A boundary belongs to the next beat if it is an onset, and to the last one if it is an end.
    own = np.searchsorted(beats, reference + (-1 if "onset" in mark else 1) * 0.02 * fs)
    own = (own - ("onset" not in mark)).clip(0, len(beats) - 1)
    cycles = pd.Series(beats / fs).diff().rolling(9, center=True, min_periods=1).median()
    return {"lag": (reference - beats[own]) * 1000 / fs, "cycle": cycles.to_numpy()[own]}


def causes(score: BeatScore, signal: Signal, beats: NDArray) -> pd.Series:
    """Name the circumstances of each error, by rules of thumb on the trace and the labels."""
    x, reach = signal.samples, round(0.06 * signal.fs)

    def swing(sample: int) -> float:
        return float(np.ptp(x[max(sample - reach, 0) : sample + reach]))

    usual = np.median([swing(beat) for beat in beats[:500]]) if len(beats) else np.inf
    named = []
    for sample, kind in zip(score.missed.samples, score.missed.types, strict=True):
        if swing(sample) < usual / 4:
            named.append("missed: under a quarter of the usual height")
        elif kind in ("ventricular", "fusion"):
            named.append("missed: ventricular or fusion beat")
        else:
            named.append("missed: other")
    for sample in score.false:
        tall = swing(sample) >= usual / 2
        named.append(f"false: {'at least' if tall else 'under'} half the usual height")
    return pd.Series(named, dtype=str)
