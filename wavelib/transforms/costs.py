"""The additive costs by which packet nodes and bases are compared."""

from collections.abc import Sequence

import numpy as np

from wavelib._types import Floats
from wavelib.errors import InputError
from wavelib.transforms.checks import check_choice, check_finite, check_positive, subscript

# In the order of the constants in kernels/searching.py.
COSTS = ("shannon", "log-energy", "l1", "threshold")

# Both limits sit just above the rounding error in a signal of unit energy.
TIE = 1e-12
NEGLIGIBLE = 1e-12


def price(c: Floats, cost: str, threshold: Floats | float = 0.0) -> Floats:
    """Add up the cost of coefficients c, scaled to unit energy, along the last axis."""
    terms: np.ndarray
    if cost == "shannon":
        shares = c**2
        terms = -shares * np.log(shares + (shares == 0))
    elif cost == "log-energy":
        terms = np.log(np.maximum(c**2, NEGLIGIBLE**2))
    elif cost == "l1":
        terms = abs(c)
    else:
        terms = abs(c) > threshold + NEGLIGIBLE
    return terms.sum(axis=-1, dtype=np.float64)


def price_tree(levels: Sequence[Floats], cost: int, threshold: float) -> list[Floats]:
    """Price the nodes of each level, of shape ``(..., node, time)``, with a root of unit energy."""
    # The norm is taken as two factors, since its square may overflow.
    peak = abs(levels[0]).max(axis=-1, keepdims=True).astype(np.float64)
    norm = np.linalg.norm(levels[0] / peak, axis=-1, keepdims=True)
    return [price(c / peak / norm, COSTS[cost], threshold / peak / norm) for c in levels]


def check_cost(cost: str, threshold: float | None) -> tuple[int, float]:
    """Return a cost's number and its threshold, as the kernels take them."""
    number = COSTS.index(check_choice(cost, COSTS, name="cost"))
    if (cost == "threshold") != (threshold is not None):
        raise InputError(
            'cost="threshold" and threshold= (in the unit of x) go together: pass both or neither.'
        )
    return number, 0.0 if threshold is None else check_positive(threshold, name="threshold")


def check_energy(x: Floats) -> None:
    """Refuse a signal that cannot be scaled to unit energy, saying which one of a stack it is."""
    check_finite(x)
    silent = ~np.any(x, axis=-1)
    if silent.any():
        first = subscript("x", np.unravel_index(silent.argmax(), silent.shape))
        others = f" ({silent.sum():,} of {silent.size:,} signals are)" if x.ndim > 1 else ""
        raise InputError(
            f"{first} is all zeros{others}, and a signal of zero energy has no cost: "
            "leave out flat stretches."
        )
