"""Signals, defaults, Morse wavelets, and a Python without threads or psutil."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import signal, special

import wavelib
from wavelib import InputError, Morlet, Morse, Signal, cwt
from wavelib.transforms import memory

X = np.random.default_rng(0).standard_normal((2, 1000))
TRANSFORMS = {
    "cwt": (cwt, "coefficients"),
    "cwt_average": (wavelib.cwt_average, "power"),
    "cwt_trials": (wavelib.cwt_trials, "power"),
    "synchrosqueeze": (wavelib.synchrosqueeze, "coefficients"),
}
every_transform = pytest.mark.parametrize(("call", "field"), TRANSFORMS.values(), ids=TRANSFORMS)


@every_transform
def test_a_signal_brings_its_rate_clock_and_unit(call, field):
    given, plain = call(Signal(X, 100, "µV", start=-2)), call(X, fs=100, start=-2)
    assert np.array_equal(getattr(given, field), getattr(plain, field))
    assert np.array_equal(given.times, plain.times)
    assert (given.unit, plain.unit) == ("µV", "")
    with pytest.raises(InputError, match="contradicts"):
        call(Signal(X, 100), fs=250)
    with pytest.raises(InputError, match="one channel"):
        call(wavelib.bundled("eeg-awake"))


def test_a_column_draws_a_warning_at_the_caller_s_line():
    with pytest.warns(UserWarning, match=r"x\[:, 0\]") as caught:
        cwt(X[0, :50, None], fs=100, frequencies=[10])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "wavelet", [Morlet(), Morlet(q=30), Morse(), wavelib.MexicanHat()], ids=str
)
@pytest.mark.parametrize("fs", [0.5, 360])
def test_default_frequencies_leave_no_gap_and_mostly_valid_rows(wavelet, fs):
    s = cwt(X.ravel(), fs=fs, wavelet=wavelet)
    f = s.frequencies
    assert 0.2 * fs < f[-1] < 0.5 * fs
    assert 0.49 < s.valid[0].mean() < 0.56
    assert abs(wavelet.spectrum(np.sqrt(f[1:] / f[:-1]))).min() > 0.9


def test_default_frequencies_span_one_to_ten_octaves():
    short = cwt(X[0, :5], fs=100).frequencies
    long = wavelib.cwt_average(np.zeros(200_000), fs=100, intervals=[(0, 1)]).frequencies
    assert (short[-1] / short[0], long[-1] / long[0]) == pytest.approx((2, 1024))


@pytest.mark.parametrize("beta", [4, 20])
def test_morse_of_gamma_one_is_paul_s_wavelet(beta):
    t, scale = np.linspace(-3, 3, 601), beta / (2 * np.pi * 2)
    paul = (1 - 1j * t / scale) ** -(beta + 1)
    paul /= np.sqrt(scale * special.beta(0.5, beta + 0.5))
    wavelet = Morse(gamma=1, beta=beta)
    np.testing.assert_allclose(wavelet.waveform(t, frequency=2), paul, atol=1e-3)
    assert wavelet.scale(2) == pytest.approx(scale)


def test_morse_filters_a_signal_by_its_spectrum():
    x = np.pad(X[0], 1000)
    w = np.maximum(np.fft.fftfreq(3000, 1 / 100), 0) / 8 * (20 / 3) ** (1 / 3)
    gain = 2 * (3 * np.e / 20) ** (20 / 3) * w**20 * np.exp(-(w**3))
    ours = cwt(x, fs=100, frequencies=[8], wavelet=Morse()).coefficients[0]
    np.testing.assert_allclose(ours, np.fft.ifft(np.fft.fft(x) * gain), atol=1e-8)


@pytest.mark.parametrize(("dtype", "error"), [("float64", 5e-9), ("float32", 3e-6)])
@pytest.mark.parametrize("wavelet", [Morlet(cycles=5), wavelib.GaussianDerivative()], ids=str)
@pytest.mark.parametrize("length", [7, 1000, 20_003])
def test_close_rows_in_any_order_equal_plain_convolution(wavelet, length, dtype, error):
    rng = np.random.default_rng(1)
    x, f = rng.standard_normal(length).astype(dtype), np.geomspace(1, 45, 70)
    f[20:50] = rng.permutation(f[20:50])
    s = cwt(x, fs=100, frequencies=f, wavelet=wavelet)
    for row, taps in zip(s.coefficients, s._bank.taps, strict=True):
        padded = np.pad(x.astype(float), len(taps) // 2, "symmetric")
        assert abs(row - signal.fftconvolve(padded, taps, "valid")).max() < error


def test_a_failed_svd_costs_only_time(monkeypatch):
    x, f = np.random.default_rng(1).standard_normal(500), np.geomspace(1.01, 45, 70)
    monkeypatch.setattr(np.linalg, "svd", lambda a: 3 * [np.full_like(a, np.nan)])
    s = cwt(x, fs=100, frequencies=f, mode="zero")
    expected = [signal.fftconvolve(x, taps, "same") for taps in s._bank.taps]
    np.testing.assert_allclose(s.coefficients, expected, atol=5e-9)


def test_the_same_request_gets_the_same_filters():
    f = np.array([5.0, 10.0])
    first = cwt(X, fs=100, frequencies=f, wavelet=Morlet(q=4))
    f[0] = 6
    assert cwt(X[0, :99], fs=100, frequencies=[5, 10], wavelet=Morlet(q=4))._bank is first._bank
    assert first.frequencies.tolist() == [5, 10]


def test_it_runs_without_threads_or_psutil():
    code = """
import sys, threading
sys.modules["psutil"] = sys.modules["numba"] = None
def refuse(self): raise RuntimeError("can't start new thread")
threading.Thread.start = refuse
import numpy as np, wavelib
from wavelib.transforms.memory import available_memory
wavelib.set_threads(4)
x = np.cos(np.pi * np.arange(100_000) / 5)
s = wavelib.cwt(x, fs=100, frequencies=np.arange(2, 30))
print(abs(s.coefficients[8, 500]).round(6), available_memory() > 0)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "1.0 True\n"


def test_free_memory_agrees_with_psutil_or_is_bounded_by_the_total(monkeypatch):
    psutil = pytest.importorskip("psutil")
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", ())
    if sys.platform == "linux":
        assert memory.available_memory() == pytest.approx(psutil.virtual_memory().available, 0.3)
    monkeypatch.setattr(memory, "_number", lambda *_: None)
    assert memory.available_memory() in (pytest.approx(psutil.virtual_memory().total), np.inf)
