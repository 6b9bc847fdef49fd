"""The ECG delineator beside NeuroKit2: its errors on the held-out subjects of LUDB, and its speed.

Each library gets the raw lead and runs its own usual steps. NeuroKit2 expects an upright QRS
complex, so its own ``ecg_invert`` turns the lead first. A lead on which it raises finds nothing.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from statistics import median

import numpy as np
from numpy.typing import ArrayLike

import wavelib
from benchmarks.harness import Row, duration
from wavelib.physiology import ecg
from wavelib.physiology.ecg import scoring
from wavelib.studies.exhibits.delineation import part

Method = Callable[[wavelib.Signal], Mapping[str, ArrayLike]]
# Our name of each boundary, its title, and NeuroKit2's name.
BOUNDARIES = {
    "p_onset": ("P onset", "ECG_P_Onsets"),
    "qrs_onset": ("QRS onset", "ECG_R_Onsets"),
    "qrs_end": ("QRS end", "ECG_R_Offsets"),
    "t_end": ("T end", "ECG_T_Offsets"),
}


def neurokit(signal: wavelib.Signal, method: str) -> dict[str, ArrayLike]:
    import neurokit2 as nk

    rate = {"sampling_rate": round(signal.fs)}
    with warnings.catch_warnings(action="ignore"):
        try:
            clean = nk.ecg_clean(nk.ecg_invert(signal.samples, **rate)[0], **rate)
            beats = nk.ecg_peaks(clean, **rate)[1]["ECG_R_Peaks"]
            waves = nk.ecg_delineate(clean, beats, method=method, **rate)[1]
        except (ValueError, IndexError, KeyError, ZeroDivisionError):
            return dict.fromkeys(BOUNDARIES, ())
    return {mark: waves[theirs] for mark, (_, theirs) in BOUNDARIES.items()}


METHODS: dict[str, Method] = {
    "wavelib": ecg.delineate,
    "NeuroKit2, prominence": partial(neurokit, method="prominence"),
    "NeuroKit2, dwt": partial(neurokit, method="dwt"),
}


def accuracy() -> Iterator[Row]:
    data = wavelib.dataset("ludb")
    records = [data.read(name) for name in data.records if part(f"ludb/{name}") == "held out"]
    cases = [(lead, scoring.reference_marks(lead, r.events)) for r in records for lead in r]
    cases = [(lead, reference) for lead, reference in cases if reference]
    marked = {name: [method(lead) for lead, _ in cases] for name, method in METHODS.items()}
    for title, wanted in {"lead II": "ii", "each of the 12 leads alone": None}.items():
        for name, tables in marked.items():
            cells = {"Method": name}
            for mark, (heading, _) in BOUNDARIES.items():
                errors, false = [], 0
                for (lead, reference), table in zip(cases, tables, strict=True):
                    if wanted in (None, lead.name):
                        found = np.asarray(table[mark], float)
                        errors += [*scoring.mark_errors(reference.get(mark, []), found, fs=lead.fs)]
                        false += scoring.false_marks(reference, mark, found, fs=lead.fs)
                hits = np.isfinite(errors).sum()
                cells[heading] = (
                    f"{np.nanmean(errors):+.0f} ± {np.nanstd(errors):.1f} ms "
                    f"({hits / len(errors):.1%}, {hits / (hits + false):.1%})"
                )
            subjects = f"{len(records)} held-out subjects of LUDB"
            yield Row(f"Bias ± pooled SD (found, true): {title}, {subjects}", cells)


def tempos() -> Iterator[Row]:
    """Play four minutes of each held-out record of MIT-BIH at other speeds, and find its beats."""
    data = wavelib.dataset("mitdb")
    names = [name for name in data.records if part(f"mitdb/{name}") == "held out"]
    records = [data.read(name, start=300, stop=540) for name in names]
    for rate in (30, 40, 120, 200, 260, 400, 600, 800):
        counts = np.zeros(3)
        for record in records:
            lead = record[0]
            labelled = scoring.labelled_beats(lead, record.events).samples
            fs = lead.fs * rate / (len(labelled) / 4)
            if fs < 100:  # a fast heart, slowed beyond the lowest rate that is accepted
                continue
            found = ecg.find_beats(lead.samples, fs=fs)
            partner = scoring.match(labelled, found, tolerance=scoring.WINDOW * lead.fs)
            counts += np.sum(partner >= 0), len(labelled), len(found)
        shares = {"Found": counts[0] / counts[1], "True": counts[0] / counts[2]}
        cells = {"Beats a minute": str(rate)} | {k: f"{v:.1%}" for k, v in shares.items()}
        yield Row(f"Beats of {len(records)} held-out records, played at other speeds", cells)


def speed() -> Iterator[Row]:
    signal = wavelib.bundled("ecg-100")[0]
    for name, method in METHODS.items():
        method(signal.window(stop=10))
        times = []
        for _ in range(3):
            start = time.process_time()
            method(signal)
            times.append(time.process_time() - start)
        yield Row("Marking five minutes of ECG", {"Method": name, "CPU": duration(median(times))})


def measure() -> Iterator[Row]:
    yield from speed()
    try:
        yield from accuracy()
        yield from tempos()
    except wavelib.InputError as error:
        print(f"The errors of the delineators are left out. {error}", file=sys.stderr)
