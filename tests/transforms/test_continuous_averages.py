"""Block-by-block means against the whole transform, Welch's method and closed forms."""

import tracemalloc

import numpy as np
import pytest
from scipy import signal

from wavelib import InputError, MexicanHat, Morlet, cwt
from wavelib.transforms.continuous import averages as continuous_averages
from wavelib.transforms.continuous.averages import cwt_average

RNG = np.random.default_rng


@pytest.mark.parametrize("wavelet", [Morlet(), MexicanHat(), MexicanHat(q=1, analytic=True)])
@pytest.mark.parametrize("mode", ["symmetric", "zero"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_blocks_agree_with_the_whole_transform(monkeypatch, wavelet, mode, dtype):
    monkeypatch.setattr(continuous_averages, "BLOCK", 2**12)
    x = RNG(1).normal(size=(2, 30_011)).astype(dtype)
    request = {"fs": 100, "frequencies": [47, 2, 11], "wavelet": wavelet, "mode": mode, "start": -3}
    intervals = [(200, 400), (-3, 297.11), (10, 11.005), (10.5, 90), (-3, -2.9)]
    blocks = []
    means = cwt_average(x, intervals=intervals, progress=lambda b: blocks.extend(b) or b, **request)
    whole = cwt(x, **request)
    floor = np.finfo(dtype).eps  # rounding scales with the signal, not with a small coefficient
    size = np.ma.masked_array(np.abs(whole.coefficients), [~whole.valid] * 2, dtype=float)
    for index, (start, stop) in enumerate(intervals):
        inside = size[..., (whole.times > start - 1e-9) & (whole.times < stop - 1e-9)]
        for ours, power in ((means.magnitude, 1), (means.power, 2)):
            expected = (inside**power).mean(axis=-1).filled(np.nan)
            np.testing.assert_allclose(ours[..., index], expected, rtol=1e-6, atol=floor)
    np.testing.assert_allclose(whole.average(intervals).power, means.power, rtol=1e-6, atol=floor)
    assert len(blocks) > 4


def test_a_step_of_one_sample_is_the_scalogram_itself():
    s = cwt(RNG(2).normal(size=700), fs=360, frequencies=[10, 40], start=0.1)
    expected = np.where(s.valid, np.abs(s.coefficients), np.nan)
    np.testing.assert_allclose(s.average(step=1 / 360).magnitude, expected)


def test_coverage_is_the_share_outside_the_cone():
    s = cwt(np.ones(2500), fs=100, frequencies=[1])
    means = s.average(step=10)
    np.testing.assert_allclose(means.intervals, [(0, 10), (10, 20), (20, 25)])
    np.testing.assert_allclose(means.coverage[0], [1 - s.cone[0] / 10, 1, 1 - s.cone[0] / 5])


@pytest.mark.parametrize("norm", ["amplitude", "energy"])
def test_density_is_welchs_and_band_power_is_the_variance(norm):
    x = signal.lfilter([1], [1, -0.7], RNG(3).normal(size=200_000))
    request = {"fs": 200, "frequencies": np.geomspace(40, 3, 40), "norm": norm}
    means = cwt_average(x, **request)
    welch = np.interp(means.frequencies, *signal.welch(x, fs=200, nperseg=200))
    np.testing.assert_allclose(means.density[:, 0], welch, rtol=0.08)
    tone = cwt_average(3 * np.cos(2 * np.pi * 10 * np.arange(4000) / 200), **request)
    assert tone.band_power(5, 21) == pytest.approx([4.5], rel=0.02)
    assert means.band_power(4, 9.3) + means.band_power(9.3, 30) == pytest.approx(
        means.band_power(4, 30)
    )


def test_memory_does_not_grow_with_the_signal(monkeypatch):
    monkeypatch.setattr(continuous_averages, "BLOCK", 2**17)
    x = RNG(4).normal(size=1_000_000)
    tracemalloc.start()
    cwt_average(x, fs=250, frequencies=np.geomspace(4, 40, 8), step=30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"intervals": [(20, 30)]}, "runs from 0 to 10 s"),
        ({"intervals": [(3, 1)]}, "stop after"),
        ({"intervals": [1, 2, 3]}, "pairs"),
        ({"intervals": [(0, 1)], "step": 1}, "only one"),
        ({"step": 0.001}, "shorter than a sample"),
    ],
)
def test_bad_intervals_are_refused(where, message):
    with pytest.raises(InputError, match=message):
        cwt_average(np.ones(1000), fs=100, frequencies=[5, 10], **where)


def test_a_band_outside_the_frequencies_is_refused():
    with pytest.raises(InputError, match="5 to 10 Hz"):
        cwt_average(np.ones(1000), fs=100, frequencies=[5, 10]).band_power(1, 8)
