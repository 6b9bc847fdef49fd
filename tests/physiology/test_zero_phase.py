import numpy as np
import pytest
from scipy import signal

from wavelib.physiology.zero_phase import butterworth


@pytest.mark.parametrize(
    ("order", "edges", "kind"),
    [
        (2, {"low": 0.5}, "highpass"),
        (4, {"high": 40}, "lowpass"),
        (2, {"low": 8, "high": 30}, "bandpass"),
    ],
)
def test_it_equals_scipy_on_a_mirrored_signal(order, edges, kind):
    x = np.random.default_rng(0).standard_normal((2, 9000)).cumsum(axis=-1)
    sections = signal.butter(order, np.squeeze([*edges.values()]), kind, fs=250, output="sos")
    expected = signal.sosfiltfilt(sections, x, padtype="even", padlen=8000)
    assert butterworth(x, 250, order=order, **edges) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("length", [1, 2, 3, 50])
def test_a_short_constant_passes_a_low_pass_and_no_high_pass(length):
    x = np.full(length, 3.0)
    assert butterworth(x, 250, order=4, high=40) == pytest.approx(x)
    assert butterworth(x, 250, order=2, low=0.5) == pytest.approx(0, abs=1e-9)
