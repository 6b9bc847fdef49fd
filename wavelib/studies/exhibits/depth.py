"""Telling awake from asleep: the Fourier baselines, and scoring on subjects left out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.signal import welch

from wavelib.physiology import eeg
from wavelib.physiology.eeg.epochs import STATES
from wavelib.recordings.model import Signal
from wavelib.studies import uncertainty

EDGE_RANGE, EDGE_SHARE = (0.5, 30.0), 0.95


def welch_density(
    signal: Signal, windows: NDArray, *, segment: float = 2.0
) -> tuple[NDArray, NDArray]:
    """Return frequencies in Hz and Welch's density (window, frequency), for equally long windows.

    Segments are ``segment`` s long, Hann-tapered, and overlap by half.
    """
    length = int((windows[0, 1] - windows[0, 0]) * signal.fs + 1e-6)
    firsts = np.round((windows[:, 0] - signal.start) * signal.fs).astype(int)
    firsts = np.minimum(firsts, len(signal.samples) - length)
    size = min(length, round(segment * signal.fs))
    parts = [
        welch(np.array([signal.samples[a : a + length] for a in some]), signal.fs, nperseg=size)
        for some in np.array_split(firsts, min(len(firsts), 1 + len(firsts) * length // 2**21))
    ]
    return parts[0][0], np.concatenate([density for _, density in parts])


def welch_bands(signal: Signal, windows: NDArray) -> pd.DataFrame:
    """Return each window's band powers by Welch's method, and its spectral edge in Hz.

    The edge is the frequency below which lies 95% of the power between 0.5 and 30 Hz.
    """
    f, density = welch_density(signal, windows)
    rows = []
    for below in cumulative_trapezoid(density, f, initial=0):
        row = {band: np.ptp(np.interp(edges, f, below)) for band, edges in eeg.BANDS.items()}
        first, last = np.interp(EDGE_RANGE, f, below)
        rows.append(row | {"edge": np.interp(first + EDGE_SHARE * (last - first), below, f)})
    return pd.DataFrame(rows)


def usable(*tables: Mapping[tuple[str, str], pd.DataFrame]) -> list[pd.DataFrame]:
    """Stack tables of windows, each keyed by (subject, record), and keep what can be compared.

    The last two are the wavelet's and Welch's. A window goes if it is flat or lies in the edge
    cone there, and a subject goes unless it keeps three windows of each state.
    """
    if not tables[0]:
        return [pd.DataFrame() for _ in tables]
    frames = [pd.concat(table, names=["subject", "record"]) for table in tables]
    wavelet, fourier = (frame.to_numpy() for frame in frames[-2:])
    good = (wavelet > 0).all(axis=1) & (fourier > 1e-9 * np.nanmedian(fourier, axis=0)).all(axis=1)
    subject, state = (frames[0].index.get_level_values(level) for level in ("subject", "state"))
    counts = pd.DataFrame({name: good & (state == name) for name in STATES}, subject)
    enough = counts.groupby("subject").transform("sum").min(axis=1) >= 3
    return [frame[good & enough.to_numpy()] for frame in frames]


def log_shares(powers: pd.DataFrame) -> pd.DataFrame:
    """Return the logarithm of each band's share of the bands given, which no gain can change."""
    return np.log(powers.div(powers.sum(axis=1), axis=0))


def auc(scores: pd.Series) -> float:
    """Return the chance that an awake window scores above an asleep one."""
    awake = scores.index.get_level_values("state") == "awake"
    return uncertainty.auc(scores[~awake], scores[awake])


def held_out(features: pd.DataFrame) -> pd.Series:
    """Return each window's chance of being awake, from a model that never saw its subject."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    chance = cross_val_predict(
        make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced")),
        features.to_numpy(),
        features.index.get_level_values("state") == "awake",
        groups=features.index.get_level_values("subject"),
        cv=LeaveOneGroupOut(),
        method="predict_proba",
    )
    return pd.Series(chance[:, 1], features.index)


def compare(scores: Mapping[str, pd.Series]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each method's AUC in each subject, and a summary over subjects."""
    each = pd.DataFrame(
        {name: score.groupby("subject", sort=False).apply(auc) for name, score in scores.items()}
    )
    rows = {
        name: [each[name].mean(), *uncertainty.interval(each[name]), each[name].min(), auc(score)]
        for name, score in scores.items()
    }
    columns = ["mean AUC", "95% from", "to", "worst subject", "all windows pooled"]
    return each, pd.DataFrame(rows, index=columns).T.rename_axis("method")
