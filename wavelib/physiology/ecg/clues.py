"""The clues to each mark, read from the wavelet transform: a row a beat, a column a moment.

The transform is a smoothed slope. Each limb of a wave is a lobe of it, a peak is the zero crossing
between two lobes of opposite sign, and a boundary is where the outermost lobe fades. Every clue is
a ratio, so neither the unit nor the polarity matters. Times are columns of seconds from the beat.

After any change here, fit the weights again with ``tools/fit_delineator.py``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from wavelib.physiology.ecg.evidence import Belief, Clue, Search, clock

Levels = dict[int, NDArray]

QRS_LAGS = np.arange(-60, 66) * 0.004
P_LAGS = np.arange(-64, 5) * 0.008
T_LAGS = np.arange(106) * 0.008
_TINY = np.float32(1e-9)
_NEAR = (-8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8)
_WIDE = (-12, -8, -5, -2, 0, 2, 5, 8, 12)
_CLOSE = (-4, -2, -1, 0, 1, 2, 4)


class Rhythm(NamedTuple):
    """What the timing of the beats around says of each beat."""

    since: NDArray  # s since the last beat
    until: NDArray  # s until the next
    pace: NDArray  # root of the usual interval in s; repolarisation lengthens roughly as this
    early: NDArray  # `since` as a share of the usual interval
    irregular: NDArray  # usual relative change, from the last interval or the last but one


def largest(rows: NDArray, where: NDArray[np.bool_]) -> NDArray:
    """Return the largest modulus of each row among the columns `where`."""
    return (np.abs(rows) * where).max(axis=1, keepdims=True) + _TINY


def _at(rows: NDArray, lags: NDArray, time: NDArray) -> NDArray:
    """Return each row's value at its own time."""
    place = ((time - lags[0]) / (lags[1] - lags[0])).clip(0, len(lags) - 1.001)
    column, part = place.astype(np.intp), (place % 1).astype(np.float32)
    left, right = (np.take_along_axis(rows, column + step, axis=1) for step in (0, 1))
    return left + part * (right - left)


def _floor(size: NDArray) -> NDArray:
    """Return the level of the noise: the size that a quarter of the row stays under, or 1%."""
    quarter = size.shape[1] // 4
    return 0.01 + np.partition(size, quarter, axis=1)[:, [quarter]]


def _steepness(size: NDArray, floor: NDArray | float, taps: Sequence[int]) -> list[Clue]:
    """How steep the trace is: on a logarithmic scale down to `floor`, and on a milder one."""
    return [
        Clue("log steepness", np.log(size + floor), taps),
        Clue("steepness", np.sqrt(size), _WIDE),
    ]


def _beyond(
    size: NDArray, floor: NDArray | float, outward: int, spans: Sequence[int]
) -> list[Clue]:
    """What would be left outside the wave: the steepest slope nearby, and the share of energy."""
    size = size[:, ::outward]
    energy = (size[:, ::-1] ** 2).cumsum(axis=1)[:, ::-1]
    share = energy / (energy[:, :1] + _TINY)
    curves = [("energy beyond", share), ("log energy beyond", np.log(share + 0.002))]
    for span in spans:
        steepest = maximum_filter1d(size, span, axis=1, origin=-(span // 2), mode="constant")
        curves.append(("steepest beyond", np.log(steepest + floor)))
    return [Clue(name, curve[:, ::outward], (0, 3 * outward)) for name, curve in curves]


def qrs_boundary(levels: Levels, rhythm: Rhythm, onset: NDArray | None = None) -> Search:
    """Search for the onset of the QRS complex or, given that, for its end."""
    lags, outward, clues = QRS_LAGS, -1 if onset is None else 1, []
    core = np.abs(lags) <= 0.1
    window = (lags > -0.5 * rhythm.since) & (lags < 0.6 * rhythm.until)
    for level, w in levels.items():
        size = (np.abs(w) / largest(w, core)).clip(max=2)
        floor = _floor(size)
        clues += _steepness(size, floor, _NEAR if level == 2 else _WIDE)
        clues += _beyond(size * window, floor, outward, (6, 14))

    # Summing the slope gives back the smoothed trace, which rests at one level before the complex.
    w = levels[2] / largest(levels[2], core)
    trace = w.cumsum(axis=1)
    if onset is None:
        trace -= np.median(trace[:, (lags > -0.2) & (lags < -0.04)], axis=1, keepdims=True)
    else:
        trace -= _at(trace, lags, onset)
    trace /= np.ptp(trace[:, core], axis=1, keepdims=True) + _TINY
    bend = np.abs(np.gradient(w, axis=1))
    bend /= largest(bend, core)
    clues += [
        Clue("log height", np.log(np.abs(trace) + 0.02), (-4, -2, 0, 2, 4)),
        Clue("height", np.abs(trace).clip(max=1), (-4, 0, 4)),
        Clue("leaving the rest", np.tanh(10 * w) * np.tanh(20 * trace), (-6, -4, -2, 0, 2, 4, 6)),
        Clue("bend", np.log(bend + _floor(bend)), _NEAR),
    ]

    # The beat's own mark may be on R or on S; the centre of its energy does not hop so.
    energy = levels[3] ** 2 * (np.abs(lags) <= 0.12)
    centre = (energy @ lags / (energy.sum(axis=1) + _TINY**2))[:, None]
    out = np.broadcast_to(outward * lags, w.shape)
    clues += clock("from the beat", out, (0, 0.02, 0.04, 0.06, 0.1, 0.2))
    knots = (-0.05, 0.02, 0.035, 0.05, 0.07, 0.1, 0.2)
    clues += clock("from the centre", outward * (lags - centre), knots)
    if onset is not None:
        clues += clock("from the onset", lags - onset, (0, 0.06, 0.08, 0.1, 0.12, 0.16, 0.2, 0.3))
    name = "qrs_onset" if onset is None else "qrs_end"
    return Search(name, lags, window & (out > 0) & (out <= 0.2), clues)


def _humps(levels: Levels, window: NDArray, reaches: Sequence[int]) -> list[Clue]:
    """A rise before a moment and a fall after it, or the reverse: a pair of opposite lobes."""
    clues = []
    for w in levels.values():
        clues += _steepness((np.abs(w) / largest(w, window)).clip(max=1), 0.1, _CLOSE)
        trace, columns = w.cumsum(axis=1) - w / 2, np.arange(w.shape[1])
        for reach in reaches:
            rise, fall = (
                trace - trace.take(columns + r, axis=1, mode="clip") for r in (-reach, reach)
            )
            hump, bulge = np.sqrt(np.maximum(rise * fall, 0)), np.abs(rise + fall)
            clues += [
                Clue("hump", (hump / largest(hump, window)).clip(max=1)),
                Clue("bulge", (bulge / largest(bulge, window)).clip(max=1), (-2, 0, 2)),
            ]
    return clues


def _fading(
    levels: Levels, lags: NDArray, peak: Belief, reach: float, window: NDArray, outward: int
) -> list[Clue]:
    """The clues to where a wave fades, going `outward` from its peak; its limbs lie in `reach`."""
    out, clues = outward * (lags - peak.time), []
    own, past = (np.abs(out) <= reach) & window, out > 0
    # Turn the wave so that it points up. Going outward it then falls.
    turn = np.sum(levels[4] * (np.abs(out) <= reach / 1.5) * np.sign(out), axis=1, keepdims=True)
    up = np.where(outward * turn < 0, 1, -1).astype(np.float32)

    def so_far(curve: NDArray) -> NDArray:
        return np.maximum.accumulate((curve * past)[:, ::outward], axis=1)[:, ::outward]

    for level, w in levels.items():
        signed = (up * w / largest(w, own)).clip(-2, 2)
        clues += _steepness(np.abs(signed), 0.05, _CLOSE)
        clues.append(Clue("slope", signed, (-8, -5, -3, -1, 1, 3, 5, 8)))
        if level > 2:
            limb = np.maximum(-outward * signed, 0) * past
            steepest = so_far(limb)
            clues += _beyond(np.abs(signed) * window, 0.05, outward, (12,))
            clues += [
                Clue("faded", (limb + 0.02) / (steepest + 0.02), (-3, 0, 3)),
                Clue("steepest so far", steepest, (0, -4 * outward)),
            ]
    trace = levels[3].cumsum(axis=1)
    fallen = up * (_at(trace, lags, peak.time) - trace)
    fallen = (fallen / largest(fallen, own)).clip(-2, 2)
    clues += [
        Clue("fallen", np.abs(fallen), (-3, 0, 3)),
        Clue("rebound", np.sqrt((so_far(fallen) - fallen).clip(0, 2)), (-3, 0, 3)),
    ]
    # The peak may have been the wrong one, so count every rival, at three usual distances.
    gap = (outward * (lags - peak.lags[:, None])).astype(np.float32)
    for distance in (0.5 * reach, 0.75 * reach, 1.1 * reach):
        bell = np.exp(-0.5 * ((gap - distance) / (0.35 * distance)).clip(-8, 8) ** 2)
        clues.append(Clue("peak behind", np.log(0.003 + peak.probability @ bell)))
    return clues


def p_peak(levels: Levels, rhythm: Rhythm, qrs_onset: NDArray) -> Search:
    """Search for the peak of the wave that leads up to the QRS complex."""
    ahead, after = qrs_onset - P_LAGS, (rhythm.since + P_LAGS) / rhythm.pace
    allowed = (ahead > 0.02) & (ahead < np.minimum(0.36, 0.55 * rhythm.since))
    allowed &= (after > 0.33) | (ahead < 0.1)
    # Sizes are measured against the stretch that the last T wave has most likely left.
    window = allowed & ((after > 0.43) | (ahead < 0.1)) & (ahead < 0.26)
    sizes = {j: (np.abs(levels[j]) / largest(levels[j], window)).clip(max=1) for j in (2, 3)}
    clues = [
        *_humps({j: levels[j] for j in (3, 4)}, window, (3, 6)),
        *_steepness(sizes[2], 0.1, (-4, -2, 0, 2, 4)),
        *_beyond(sizes[3] * (ahead > 0.01), 0.1, 1, (20,)),
        *clock("before QRS", ahead, (0.02, 0.05, 0.08, 0.11, 0.14, 0.18, 0.25, 0.36)),
        *clock("after the last beat", after, (0.2, 0.36, 0.4, 0.44, 0.5, 0.6)),
    ]
    return Search("p_peak", P_LAGS, allowed, clues)


def p_boundary(
    levels: Levels, rhythm: Rhythm, qrs_onset: NDArray, peak: Belief, outward: int
) -> Search:
    """Search for the onset of P if `outward` is -1, and for its end if it is 1."""
    out, ahead = outward * (P_LAGS - peak.time), qrs_onset - P_LAGS
    after = (rhythm.since + P_LAGS) / rhythm.pace
    name, knots = {
        -1: ("p_onset", (0.04, 0.1, 0.13, 0.16, 0.19, 0.23, 0.3)),
        1: ("p_end", (-0.01, 0.015, 0.03, 0.05, 0.08, 0.12, 0.2)),
    }[outward]
    clues = [
        *_fading(levels, P_LAGS, peak, 0.06, (ahead > 0) & (np.abs(out) < 0.16), outward),
        *clock("from the peak", out, (-0.03, 0.01, 0.025, 0.04, 0.05, 0.065, 0.085, 0.14)),
        *clock("before QRS", ahead, knots),
        *clock("after the last beat", after, (0.2, 0.32, 0.38, 0.44, 0.55)),
    ]
    return Search(name, P_LAGS, (out > -0.06) & (out < 0.16) & (ahead > -0.008), clues)


class Room(NamedTuple):
    """What bounds a T wave: its own QRS complex, and the next beat."""

    qrs_onset: NDArray
    qrs_end: NDArray
    next_wave: NDArray  # onset of the next P wave, or of the next QRS complex if there is none
    next_qrs: NDArray
    pace: NDArray

    def clocks(self, end: NDArray) -> list[Clue]:
        """The clues from timing alone, for a wave that would end at the times `end`."""
        qt = end - self.qrs_onset
        return [
            *clock("QT", qt, (0.15, 0.28, 0.36, 0.44, 0.52, 0.7)),
            *clock("corrected", qt / self.pace, (0.2, 0.32, 0.36, 0.4, 0.44, 0.48, 0.55, 0.7)),
            *clock("before P", self.next_wave - end, (-0.12, -0.06, -0.02, 0.02, 0.06, 0.12)),
            *clock("before QRS", self.next_qrs - end, (-0.05, 0.05, 0.12, 0.2)),
        ]


def t_peak(levels: Levels, room: Room) -> Search:
    """Search for the peak of the wave between the QRS complex and the next beat."""
    lags = T_LAGS
    allowed = (lags > room.qrs_end + 0.02) & (lags < np.minimum(room.next_qrs - 0.03, 0.65))
    latest = np.minimum(room.next_wave, room.qrs_onset + 0.52 * room.pace)
    window = allowed & (lags < np.maximum(latest, room.qrs_end + 0.08))
    clues = [
        *_humps(levels, window, (5, 12)),
        *_beyond(np.abs(levels[4]) / largest(levels[4], window) * window, 0.1, 1, (20,)),
        *room.clocks(lags + 0.08),
        *clock("after QRS", lags - room.qrs_end, (0.02, 0.08, 0.14, 0.2)),
    ]
    return Search("t_peak", lags, allowed, clues)


def t_end(levels: Levels, room: Room, peak: Belief) -> Search:
    """Search for the end of the T wave."""
    lags, out = T_LAGS, T_LAGS - peak.time
    window = ((lags < room.next_wave) | (out < 0.04)) & (out < 0.25)
    clues = [
        *_fading(levels, lags, peak, 0.12, window, 1),
        *clock("from the peak", out, (-0.05, 0.02, 0.04, 0.06, 0.08, 0.1, 0.13, 0.18, 0.28)),
        *room.clocks(lags),
    ]
    # A wave with no clear peak ends by other rules, so it gets a second set of weights on top.
    vague = (np.log(peak.spread / 0.025) / 1.5).clip(0, 1).astype(np.float32)
    clues += [
        Clue(f"{name}, if vague", curve * vague, taps if len(taps) < 4 else taps[1::2])
        for name, curve, taps in clues
    ]
    energy = (levels[4] ** 2 * ((lags > room.qrs_end + 0.04) & (lags < room.next_wave))).cumsum(1)
    clues += clock(
        "of energy", energy / (energy[:, -1:] + _TINY**2), (0, 0.5, 0.7, 0.85, 0.93, 0.97, 1)
    )
    knots = (0.1, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5)
    clues += clock("after QRS, corrected", (lags - room.qrs_end) / room.pace, knots)
    allowed = (lags > room.qrs_onset + 0.15) & (out < 0.32) & (lags < room.next_qrs)
    return Search("t_end", lags, allowed, clues)
