"""The plain NumPy forms and the compiled loops give the same results."""

import importlib
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavelib
from wavelib.transforms import engine
from wavelib.transforms.continuous import filtering
from wavelib.transforms.steps import MODES

KERNELS = ("filtering", "searching", "products", "phases")


@pytest.fixture
def both(monkeypatch):
    """Run a function with the plain forms, and then with the compiled loops."""
    compiled = {
        name: importlib.import_module(f"wavelib.transforms.kernels.{name}") for name in KERNELS
    }

    def run(function):
        for loaded in (dict.fromkeys(KERNELS), compiled):
            monkeypatch.setattr(engine, "loaded", loaded)
            yield function()

    return run


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("mode", MODES)
def test_the_pyramid_and_its_inverse_agree_to_the_last_bit(both, mode, dtype):
    def everything():
        found = []
        for wavelet in ("haar", "db3", "bior4.4", "sym10"):
            for shape in [(1,), (2,), (3,), (8,), (2, 3, 21), (1031,), (9, 2050)]:
                d = wavelib.dwt(noise(*shape).astype(dtype), wavelet, level=2, mode=mode)
                found += [d.approximation, *d.details, d.reconstruct()]
        return found

    for plain, compiled in zip(*both(everything), strict=True):
        assert_array_equal(plain, compiled, strict=True)
        assert plain.flags.c_contiguous


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("wavelet", ["db2", "bior2.2"])
@pytest.mark.parametrize("shape", [(1,), (5,), (2, 777)])
def test_so_do_the_stationary_transform_and_the_packets(both, shape, wavelet, dtype):
    def everything():
        x = noise(*shape).astype(dtype)
        s, tree = wavelib.swt(x, wavelet, level=4), wavelib.packets(x, wavelet)
        return s.approximation, *s.details, s.reconstruct(), tree.coefficients(), tree.reconstruct()

    for plain, compiled in zip(*both(everything), strict=True):
        assert_array_equal(plain, compiled, strict=True)


@pytest.mark.parametrize("search", ["best", "near-best", "pyramid", "fixed"])
@pytest.mark.parametrize("cost", ["shannon", "log-energy", "l1", "threshold"])
def test_the_searches_choose_the_same_bases(both, search, cost):
    walks = noise(2, 20, 61).cumsum(axis=-1)
    walks[0, :3] = np.eye(61)[7], np.ones(61), 1e200 * walks[0, 2]  # ties, and a huge scale
    options = {"cost": cost, "threshold": 0.8 if cost == "threshold" else None}

    def everything():
        for wavelet, mode, x in [
            ("haar", "cyclic", walks),
            ("sym5", "periodization", walks),
            ("db2", "cyclic", walks[1, 0].astype("f4")),
        ]:
            if search == "fixed":
                yield wavelib.fixed_basis(x, wavelet, nodes=[2, 6, 14, 15], mode=mode, **options)
            else:
                yield wavelib.best_basis(x, wavelet, search=search, mode=mode, **options)

    for plain, compiled in zip(*both(lambda: list(everything())), strict=True):
        assert_array_equal(plain.depths, compiled.depths, strict=True)
        assert_array_equal(plain.n_computed, compiled.n_computed)
        assert_allclose(plain.cost, compiled.cost, rtol=1e-9, atol=1e-12)
        peak = abs(compiled.coefficients).max(axis=-1, keepdims=True)
        digits = 10 * np.finfo(peak.dtype).resolution
        assert_allclose(plain.coefficients / peak, compiled.coefficients / peak, atol=digits)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("transform", [wavelib.dwt, wavelib.best_basis])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_both_refuse_the_same_input(both, transform, bad):
    def message():
        with pytest.raises(wavelib.InputError, match=r"at x\[2\]") as caught:
            transform([1, 2, bad, 4, 5, 6, 7, 8], "db2")
        return str(caught.value)

    assert len(set(both(message))) == 1


def close_by_row(plain, compiled, tolerance):
    assert plain.dtype == compiled.dtype
    assert np.all(np.abs(plain - compiled) <= tolerance * np.abs(plain).max(axis=-1, keepdims=True))


WAVELETS = {
    "mirrored": wavelib.Morlet(cycles=5),
    "Morse": wavelib.Morse(),
    "real": wavelib.MexicanHat(),
    "odd": wavelib.GaussianDerivative(order=1),
    "lopsided": wavelib.CustomWavelet(lambda r: (r > 0) * np.exp(1j * r - 30 * (r - 1) ** 2)),
}


@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-8), ("f4", 2e-5)])
@pytest.mark.parametrize("name", WAVELETS)
def test_the_continuous_transform_agrees(both, name, dtype, tolerance):
    shuffled = np.random.default_rng(0).permutation(np.geomspace(0.5, 110, 50))

    def everything():
        request = {"fs": 250, "wavelet": WAVELETS[name]}
        return [
            wavelib.cwt(noise(*shape).astype(dtype), frequencies=f, **request).coefficients
            # Lengths around the ends of a window, of a tile, and of a batch of windows.
            for shape in [(1000,), (3, 1919), (1920,), (1921,), (2, 2, 1937), (4001,)]
            for f in (shuffled, [10])
        ]

    for plain, compiled in zip(*both(everything), strict=True):
        close_by_row(plain, compiled, tolerance)


def test_short_signals_and_the_pieces_of_a_long_one_agree(both, monkeypatch):
    monkeypatch.setattr(filtering, "PIECE", 1000)

    def everything():
        request = {"fs": 250, "frequencies": np.geomspace(20, 100, 20)}
        return [wavelib.cwt(noise(2, n), **request).coefficients for n in (2, 15, 16, 17, 97, 5000)]

    for plain, compiled in zip(*both(everything), strict=True):
        assert_allclose(plain, compiled, atol=1e-9, rtol=0)


@pytest.mark.parametrize(("dtype", "size"), [("f8", 1), ("f8", 1e-170), ("f4", 1), ("f4", 1e-13)])
def test_trials_agree(both, dtype, size):
    x = (size * noise(9, 501)).astype(dtype)
    x[4] = x[4, 0]
    request = {"fs": 250, "frequencies": np.geomspace(8, 60, 12)}
    plain, compiled = both(lambda: wavelib.cwt_trials(x, **request))
    close_by_row(plain.power, compiled.power, 1e-5)
    assert_allclose(plain.itc, compiled.itc, atol=1e-8 if dtype == "f8" else 1e-4, rtol=0)


@pytest.mark.parametrize(("dtype", "size"), [("f8", 1), ("f8", 1e-170), ("f4", 1), ("f8", 0)])
@pytest.mark.parametrize("length", [2, 328, 2000])
def test_synchrosqueezing_agrees_but_for_turns_on_the_border_of_two_rows(both, dtype, size, length):
    x = (size * noise(2, length)).astype(dtype)
    request = {"fs": 250, "frequencies": np.geomspace(2, 120, 100)}
    plain, compiled = both(lambda: wavelib.synchrosqueeze(x, **request).coefficients)
    assert plain.dtype == compiled.dtype
    assert np.mean(np.abs(plain - compiled) > 1e-5 * size) < 2e-4


def test_the_kernels_angle_is_right_all_the_way_round():
    from wavelib.transforms.kernels.phases import _angle

    points = np.exp(1j * np.r_[np.linspace(-3.14, 3.14, 999), 1e-6]).astype("c8")
    assert_allclose([_angle(z.real, z.imag) for z in points], np.angle(points), rtol=5e-7)


def run(code):
    opening = "import sys, numpy as np, wavelib\nx = np.random.default_rng(0).normal(size=2**18)\n"
    subprocess.run([sys.executable, "-c", opening + code], check=True)


def test_numba_is_loaded_only_once_there_is_work_for_it():
    run(
        "for f in (wavelib.dwt, wavelib.swt, wavelib.packets, wavelib.best_basis):\n"
        "    f(x[:2000], 'sym4').reconstruct()\n"
        "assert 'numba' not in sys.modules\n"
        "for _ in range(500): wavelib.dwt(x[:256], 'db4')\n"
        "assert 'numba' in sys.modules"
    )


def test_one_or_two_continuous_transforms_never_load_numba():
    run(
        "for _ in range(2): wavelib.cwt(x, fs=250, frequencies=np.geomspace(5, 50, 20))\n"
        "assert 'numba' not in sys.modules\n"
        "wavelib.cwt(x, fs=250, frequencies=np.geomspace(5, 50, 20))\n"
        "assert 'numba' in sys.modules"
    )


def test_large_inputs_need_nothing_but_numpy():
    run(
        "sys.modules.update(numba=None, psutil=None, pandas=None, scipy=None)\n"
        "for f in (wavelib.dwt, wavelib.swt, wavelib.packets, wavelib.best_basis):\n"
        "    assert np.allclose(f(x, 'sym4', level=3).reconstruct(), x)\n"
        "for _ in range(3): wavelib.cwt(x, fs=250, frequencies=[10, 20, 30, 40])\n"
        "from wavelib.transforms import engine, kernels\n"
        "assert engine.loaded == {'filtering': None, 'searching': None, 'products': None}"
    )
