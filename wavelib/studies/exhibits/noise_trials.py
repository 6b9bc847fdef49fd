"""The denoising study's noises, its plain baseline, and the coin toss as a threshold rule."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavelib._types import Floats
from wavelib.physiology.ecg.denoising import remove_wander
from wavelib.physiology.zero_phase import butterworth
from wavelib.recordings.datasets import DataSet
from wavelib.recordings.model import Signal
from wavelib.studies.exhibits import fidelity
from wavelib.transforms.coin_toss import coin_toss

RECORDED = {"muscle": "MA", "electrode motion": "EM", "baseline wander": "BW"}


def recorded_noise(nstdb: DataSet) -> dict[str, Signal]:
    """Return the second channel of each noise record; the defaults were chosen on the first."""
    return {kind: nstdb.read(record)[1] for kind, record in RECORDED.items()}


def draw_noise(
    like: Signal, recorded: Mapping[str, Signal], rng: np.random.Generator
) -> dict[str, Floats]:
    """Return white noise and a random stretch of each recorded one, all of unit variance.

    Without recorded noise, white noise through a one-pole low-pass at 20 Hz stands in.
    """
    length = len(like.samples)
    noises: dict[str, Floats] = {"white": rng.standard_normal(length)}
    for kind, signal in recorded.items():
        x = signal.resample(like.fs).samples
        noises[kind] = x.take(
            rng.integers(max(len(x) - length, 1)) + np.arange(length), mode="wrap"
        )
    if not recorded:
        fading = np.exp(-2 * np.pi * 20 * np.arange(0, 0.3, 1 / like.fs))  # a low-pass at 20 Hz
        noises["coloured"] = np.convolve(rng.standard_normal(length), fading)[:length]
    return {kind: (x - x.mean()) / x.std() for kind, x in noises.items()}


@dataclass(frozen=True)
class Trial:
    """An ECG with known noise added. Both `truth` and `noisy` have been through the high-pass."""

    truth: Floats
    noisy: Floats
    noise_power: float
    beats: NDArray[np.intp]
    fs: float

    def score(self, result: Floats) -> dict[str, float]:
        """Return the gain in dB over the noise as it was added, and the damage to the beats."""
        gain = 10 * np.log10(self.noise_power / np.mean((result - self.truth) ** 2))
        return {"gain": gain} | fidelity.damage(self.truth, result, self.beats, self.fs)


def make_trials(
    signal: Signal, noises: Mapping[str, Floats], snrs: list[float]
) -> dict[tuple[str, float], Trial]:
    """Add each noise at each ratio, in dB, of the variances of the ECG and the noise."""
    truth, beats = remove_wander(signal.samples, fs=signal.fs), fidelity.peaks(signal)
    trials = {}
    for kind, noise in noises.items():
        left = remove_wander(noise, fs=signal.fs)
        for snr in snrs:
            size = float(truth.std()) * 10 ** (-snr / 20)
            trials[kind, snr] = Trial(truth, truth + size * left, size**2, beats, signal.fs)
    return trials


def low_pass(x: Floats, *, fs: float) -> Floats:
    """Apply a fourth-order Butterworth filter at 40 Hz, forwards and backwards."""
    return butterworth(x, fs, order=4, high=40)


def by_coin_toss(
    noisy: Floats, results: Mapping[float, Floats], *, window: int
) -> tuple[Floats, Floats]:
    """In each window, lower the threshold until the residual passes Steacy's test, |z| <= 3.

    `results` holds the denoised signal at each strength. Returns the result and each window's
    strength, which is the lowest on offer where none passes.
    """
    strengths = sorted(results, reverse=True)
    count = max(len(noisy) // window, 1)
    candidates = np.array_split(np.stack([results[s] for s in strengths]), count, axis=1)
    parts, chosen = [], []
    for original, options in zip(np.array_split(noisy, count), candidates, strict=True):
        passes = np.flatnonzero(abs(coin_toss(original - options).z) <= 3)
        pick = passes[0] if len(passes) else -1
        parts.append(options[pick])
        chosen.append(strengths[pick])
    return np.concatenate(parts), np.array(chosen)
