"""Steacy's test of whether a signal is white Gaussian noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelib.errors import InputError
from wavelib.transforms.checks import Sampled, as_samples, check_integer
from wavelib.transforms.costs import check_cost, price_tree
from wavelib.transforms.filters import orthonormal_bank
from wavelib.transforms.plain import children_win
from wavelib.transforms.steps import grow


@dataclass(frozen=True)
class CoinToss:
    """How often the parent won (``parents``) in how many ``trials``; arrays for a stack."""

    parents: Any
    trials: Any

    @property
    def z(self) -> Any:
        """The count's distance from a fair coin's, in standard deviations; 0 without a trial."""
        return (2 * self.parents - self.trials) / np.sqrt(np.maximum(self.trials, 1))


def coin_toss(x: ArrayLike | Sampled, wavelet: str = "haar", *, size: int = 4) -> CoinToss:
    """Count the blocks of ``size`` samples whose entropy one wavelet step fails to lower.

    In white Gaussian noise the block (the parent) and its two children are equally likely to have
    the lower entropy, so the count is that of heads for a fair coin (Steacy 1996, appendix A).
    Blocks of zeros are no trials, and samples after the last whole block are left out.

    Examples
    --------
    >>> coin_toss([1, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0])
    CoinToss(parents=1, trials=2)
    """
    x = as_samples(x)
    size = check_integer(size, name="size", low=2, high=x.shape[-1])
    if size % 2:
        raise InputError(f"size is {size}, but a block is split in halves: make it even.")
    bank = orthonormal_bank(wavelet, "the entropies of a block and its children cannot be compared")
    # In this order NumPy runs across the many blocks, and not along each short one.
    blocks = x[..., : x.shape[-1] // size * size].reshape(-1, size).astype(np.float64, "F")
    tossed = blocks.any(axis=-1)
    blocks[~tossed] = 1
    parent, children = price_tree(grow(blocks, bank, "cyclic", 1), *check_cost("shannon", None))
    parent_won = tossed & ~children_win(parent[:, 0], children[:, 0] + children[:, 1])
    counts = (flags.reshape(*x.shape[:-1], -1).sum(axis=-1) for flags in (parent_won, tossed))
    return CoinToss(*(count if count.ndim else int(count) for count in counts))
