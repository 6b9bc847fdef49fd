import numpy as np
import pytest

from wavelib import InputError, best_basis
from wavelib.transforms.coin_toss import coin_toss


def test_pairs_near_an_axis_go_to_the_parent():
    pairs = np.random.default_rng(0).standard_normal((3, 500, 2))
    near_axis = np.cos(4 * np.arctan2(pairs[..., 1], pairs[..., 0])) > 0
    result = coin_toss(pairs.reshape(3, -1), size=2)
    assert np.array_equal(result.parents, near_axis.sum(axis=1))
    assert np.array_equal(result.trials, [500] * 3)


@pytest.mark.parametrize("wavelet", ["haar", "db2", "sym4"])
def test_the_parent_wins_where_the_search_for_a_best_basis_keeps_it(wavelet):
    blocks = np.random.default_rng(2).integers(1, 4, (2000, 4))  # small integers give many ties
    kept = best_basis(blocks, wavelet, level=1).depths[:, 0] == 0
    assert np.array_equal(coin_toss(blocks, wavelet).parents, kept)


def test_z_is_standard_normal_for_white_noise():
    z = coin_toss(np.random.default_rng(1).standard_normal((1000, 400)), "db2").z
    assert abs(z.mean()) < 0.1
    assert z.std() == pytest.approx(1, abs=0.08)


def test_silence_is_no_trial():
    assert coin_toss(np.zeros(16)).z == 0


def test_odd_blocks_are_refused():
    with pytest.raises(InputError, match="even"):
        coin_toss(np.ones(16), size=3)
