import numpy as np
import pytest

import wavelib
from wavelib import Event, InputError, Signal
from wavelib.physiology import ecg
from wavelib.physiology.ecg import candidates
from wavelib.physiology.ecg.scoring import score_beats
from wavelib.recordings.datasets import DATA_SETS


def found_exactly(x, truth, fs, within=0.012):
    found = ecg.find_beats(x, fs=fs)
    return len(found) == len(truth) and np.abs(found - truth).max() <= within * fs


@pytest.mark.parametrize("fs", [100, 125, 250, 360, 999.5, 4096])
def test_every_simulated_beat_is_found_at_any_rate(fs):
    heart = ecg.simulate(30, fs=fs, ventricular=0.2, foci=3, noise=0.02, wander=0.2)
    assert found_exactly(heart.signal.samples, heart.beats, fs)


@pytest.mark.parametrize(
    "trouble",
    [
        {"heart_rate": 25},
        {"heart_rate": 210},
        {"fibrillation": True, "heart_rate": 120},
        {"ventricular": 0.5},
        {"add": {"T": 0.9}},
        {"add": {"P": 0.3}, "delay": {"P": -0.08}},
        {"hum": 0.3},
        {"noise": 0.12},
    ],
    ids=str,
)
def test_hard_rhythms_and_shapes(trouble):
    heart = ecg.simulate(40, fs=250, **{"noise": 0.01, **trouble})
    assert found_exactly(heart.signal.samples, heart.beats, 250)


@pytest.mark.parametrize("name", ["ecg-100", "ecg-101"])
def test_real_beats_agree_with_their_labels(name):
    recording = wavelib.bundled(name)
    labelled = ecg.locate_beats(recording[0], recording.events)
    assert labelled.source == "labels"
    assert found_exactly(recording[0].samples, labelled.samples, 360)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (2.0**-30, 0), (200, 1024)])
def test_unit_polarity_and_offset_change_nothing(gain, offset):
    x = wavelib.bundled("ecg-208")[0].samples
    assert np.array_equal(ecg.find_beats(gain * x + offset, fs=360), ecg.find_beats(x, fs=360))


@pytest.mark.parametrize(
    "x",
    [
        np.zeros(5000),
        np.full(5000, 5.1),
        np.arange(5000) * 0.1,
        np.repeat([0.0, 1.0], 2500),
        np.random.default_rng(0).standard_normal(20_000),
        [1.0],
    ],
    ids=["zero", "constant", "ramp", "step", "noise", "one sample"],
)
def test_no_beats_without_a_heart(x):
    beats = ecg.find_beats(x, fs=250)
    assert beats.shape == (0,) and beats.dtype.kind == "i"


def test_a_long_silence_is_not_filled_with_beats():
    heart = ecg.simulate(20, fs=250, heart_rate=60)
    x = np.concatenate([heart.clean, np.zeros(15_000), heart.clean])
    x += np.random.default_rng(0).normal(0, 0.005, len(x))
    assert found_exactly(x, np.append(heart.beats, heart.beats + 20_000), 250)


def test_the_threshold_follows_a_change_of_gain():
    heart = ecg.simulate(60, fs=250, noise=0.01)
    gain = np.interp(heart.signal.times, [28, 32], [1, 0.15])
    assert found_exactly(heart.signal.samples * gain, heart.beats, 250)


def test_blocks_leave_no_seam(monkeypatch):
    x = wavelib.bundled("ecg-208")[0].samples
    whole = ecg.find_beats(x, fs=360)
    monkeypatch.setattr(candidates, "_BLOCK", 1000)
    assert np.array_equal(ecg.find_beats(x, fs=360), whole)


@pytest.mark.parametrize(
    ("x", "fs", "words"),
    [(np.ones((2, 999)), 250, "one lead"), ([0, np.nan], 250, "NaN"), ([0, 1], 0.25, "too low")],
)
def test_bad_input_is_explained(x, fs, words):
    with pytest.raises(InputError, match=words):
        ecg.find_beats(x, fs=fs)


def test_labels_are_read_on_the_clock_of_an_excerpt():
    events = [Event(9.5, "N"), Event(10.5, "L"), Event(11, "(AFIB"), Event(12, "V"), Event(14, "N")]
    beats = ecg.locate_beats(Signal(np.zeros(1000), 250, start=10.0), events)
    assert beats.samples.tolist() == [125, 500]
    assert beats.types.tolist() == ["bundle branch block", "ventricular"]


def test_sleep_stages_are_not_taken_for_beats():
    heart = ecg.simulate(60, fs=250)
    beats = ecg.locate_beats(heart.signal, [Event(0, "R"), Event(30, "N")])
    assert beats.source == "detector" and len(beats) == len(heart.beats)


def test_cut_rows_stay_aligned_with_their_labels():
    beats = ecg.Beats(np.array([1, 2, 7, 8]), np.array(list("NVAN")), "labels")
    rows = ecg.cut_beats(np.arange(20).reshape(2, 10), beats.samples, before=2, after=3)
    assert rows[1].tolist() == [[10, 11, 12, 13, 14], [15, 16, 17, 18, 19]]
    assert beats.inside(10, before=2, after=3).labels.tolist() == ["V", "A"]
    with pytest.raises(InputError, match="whole numbers"):
        ecg.cut_beats(np.arange(10), [5], before=0.25, after=0.4)


def test_beats_are_located_in_a_plain_array_with_its_rate():
    heart = ecg.simulate(10, fs=250)
    labelled = ecg.locate_beats(heart.clean, heart.events, fs=250)
    assert (labelled.source, labelled.samples.tolist()) == ("labels", heart.beats.tolist())
    np.testing.assert_allclose(ecg.locate_beats(heart.clean, fs=250).samples, heart.beats, atol=1)
    with pytest.raises(InputError, match="fs="):
        ecg.locate_beats(heart.clean)


def test_a_window_is_in_seconds_wherever_there_is_a_rate():
    signal, beats = (
        Signal(np.arange(100), 50),
        ecg.Beats(np.array([4, 5, 90, 91]), np.array(list("NVAN")), "labels"),
    )
    expected = [list(range(15)), list(range(85, 100))]
    assert ecg.cut_beats(signal, beats.samples, before=0.1, after=0.2).tolist() == expected
    assert (
        ecg.cut_beats(range(100), beats.samples, before=0.1, after=0.2, fs=50).tolist() == expected
    )
    assert beats.inside(signal, before=0.1, after=0.2).labels.tolist() == ["V", "A"]


def test_a_signal_brings_its_rate():
    heart = ecg.simulate(10, fs=250)
    np.testing.assert_allclose(ecg.find_beats(heart.signal), heart.beats, atol=1)
    np.testing.assert_allclose(ecg.delineate(heart.signal).r_peak, heart.beats, atol=1)
    with pytest.raises(InputError, match="contradicts"):
        ecg.find_beats(heart.signal, fs=360)


@pytest.mark.parametrize("rate", [30, 100, 180, 240, 320, 450, 565, 800])
@pytest.mark.parametrize("human_rate", [70, 160])
def test_beats_are_found_from_30_to_800_a_minute(rate, human_rate):
    played = min(rate, human_rate)
    heart = ecg.simulate(6000 / played, fs=250, heart_rate=played, noise=0.02, wander=0.1)
    found = ecg.find_beats(heart.signal.samples, fs=250 * rate / played)
    np.testing.assert_allclose(found, heart.beats, atol=2)


@pytest.mark.parametrize(
    "trouble", [{"heart_rate": 200}, {"hum": 1.0}, {"noise": 0.3}, {"fibrillation": True}], ids=str
)
def test_a_human_heart_keeps_the_time_scale_1(trouble):
    assert ecg.find_time_scale(ecg.simulate(20, fs=1000, **trouble).signal) == 1


@pytest.mark.parametrize("frequency", [16.7, 25, 50, 60, 100])
@pytest.mark.parametrize("size", [0.3, 1, 3])
def test_hum_is_not_taken_for_a_small_heart(frequency, size):
    lead = wavelib.bundled("ecg-100")[0].window(0, 10)
    hum = size * lead.samples.std() * np.sin(2 * np.pi * frequency * lead.times)
    assert ecg.find_time_scale(lead.samples + hum, fs=lead.fs) == 1


@pytest.mark.parametrize("speed", [3, 5, 8])
@pytest.mark.parametrize("share", [0.15, 0.25])
def test_large_ectopic_beats_do_not_hide_a_small_heart(share, speed):
    heart = ecg.simulate(120, fs=250, heart_rate=70, ventricular=share, noise=0.01)
    ectopic = heart.peaks["R"][np.isnan(heart.peaks["P"])]
    lag = np.abs(heart.signal.times[:, None] - ectopic).min(axis=1)
    x = heart.signal.samples + 3 * np.exp(-0.5 * (lag / 0.06) ** 2)
    found = ecg.find_beats(x, fs=250 * speed)
    assert len(found) == len(heart.beats) and np.abs(found - heart.beats).max() < 25


def wide_and_slow(beats):
    """Return 250 Hz samples of beats 300 ms wide, with tall P waves."""
    t = np.arange(0, beats[-1] + 2, 0.004)
    waves = [(0, 0.06, 1), (-0.4, 0.035, 0.25), (0.7, 0.14, -0.3)]
    slow = np.diff(beats, prepend=-9) > 1
    x = sum(
        size * np.exp(-0.5 * ((t - at - lag) / width) ** 2)
        for at, whole in zip(beats, slow, strict=True)
        for lag, width, size in waves[: 3 if whole else 1]
    )
    return x + np.random.default_rng(0).normal(0, 0.01, len(t))


@pytest.mark.parametrize("early", [[], [21.4, 41.4]])
def test_a_slow_wide_heart_is_not_counted_twice(early):
    beats = np.sort(np.r_[1:60:2, early])
    np.testing.assert_allclose(ecg.find_beats(wide_and_slow(beats), fs=250) / 250, beats, atol=0.03)


def test_a_slow_wide_heart_keeps_its_run_of_fast_beats():
    beats = np.r_[1:30:2, 30 + 0.35 * np.arange(6), 35:60:2]  # the run has no P waves
    found = ecg.find_beats(wide_and_slow(beats), fs=250) / 250
    # The beat that starts the run is missed at any pace; the slower search alone misses three.
    np.testing.assert_allclose(found[abs(found - 30) > 0.03], beats[beats != 30], atol=0.03)


@pytest.mark.parametrize("rate", [70, 100])
def test_noise_does_not_hide_that_a_heart_is_slow_and_wide(rate):
    heart = ecg.simulate(60, fs=360, heart_rate=rate, noise=0.15)
    found = ecg.find_beats(heart.signal.samples, fs=360 * 30 / rate)
    np.testing.assert_allclose(found, heart.beats, atol=10)


def test_a_burst_of_muscle_noise_adds_no_beats_to_a_slow_wide_heart():
    beats = np.arange(1, 60, 2)
    x = wide_and_slow(beats)
    x[5000:7000] += np.random.default_rng(1).normal(0, 0.25, 2000)
    np.testing.assert_allclose(ecg.find_beats(x, fs=250) / 250, beats, atol=0.08)


def test_a_small_wide_beat_is_found_where_a_slow_rhythm_lacks_one():
    beats, t = np.arange(1, 80, 2.0), np.arange(0, 81, 0.004)
    ectopic = np.arange(len(beats)) % 5 == 3
    size, width = np.where(ectopic, 0.45, 1), np.where(ectopic, 0.055, 0.012)
    x = (size * np.exp(-0.5 * ((t[:, None] - beats) / width) ** 2)).sum(axis=1)
    x += np.random.default_rng(0).normal(0, 0.01, len(t))
    np.testing.assert_allclose(ecg.find_beats(x, fs=250) / 250, beats, atol=0.03)


def test_a_slow_heart_is_not_lost_in_a_noisy_minute():
    if "104" not in DATA_SETS["mitdb"].records:
        pytest.skip("mitdb is not in WAVELIB_DATA")
    recording = wavelib.dataset("mitdb").read("104", start=300, stop=540)
    found = ecg.find_beats(recording[0].samples, fs=145)  # played at 30 a minute
    score = score_beats(found, recording[0], recording.events)
    assert not len(score.missed) and len(score.false) < 0.1 * score.hits


@pytest.mark.parametrize(("lead", "start"), [(0, 1560), (0, 1620), (1, 1590)])
def test_ventricular_flutter_is_not_taken_for_a_slow_heart(lead, start):
    if "207" not in DATA_SETS["mitdb"].records:
        pytest.skip("mitdb is not in WAVELIB_DATA")
    recording = wavelib.dataset("mitdb").read("207", start=start, stop=start + 15)
    waves = sum(event.label == "!" for event in recording.events)
    assert len(ecg.find_beats(recording[lead])) == pytest.approx(waves, rel=0.3)


def test_very_wide_beats_are_found_in_the_pauses_of_a_slow_heart():
    heart = ecg.simulate(60, fs=250, heart_rate=32, variability=0, noise=0.01)
    ectopic = heart.beats[2:-1:4] + 230
    lag = np.abs(np.arange(len(heart.signal.samples))[:, None] - ectopic).min(axis=1) / 250
    found = ecg.find_beats(heart.signal.samples + np.exp(-0.5 * (lag / 0.055) ** 2), fs=250)
    np.testing.assert_allclose(found, np.union1d(heart.beats, ectopic), atol=5)


def test_early_beats_of_a_quick_heart_are_found():
    beats = np.cumsum(np.resize([0.31, 0.33, 0.3, 0.18, 0.38], 100))
    t = np.arange(0, beats[-1] + 0.3, 0.002)
    x = np.exp(-0.5 * ((t[:, None] - beats) / 0.009) ** 2).sum(axis=1)
    x += np.random.default_rng(0).normal(0, 0.01, len(t))
    assert ecg.find_time_scale(x, fs=500) == 1
    np.testing.assert_allclose(ecg.find_beats(x, fs=500) / 500, beats, atol=0.01)


def test_pacing_spikes_are_not_taken_for_a_mouse():
    heart = ecg.simulate(20, fs=2000, heart_rate=90, noise=0.01)
    x = heart.signal.samples.copy()
    x[heart.beats - 90] += 8
    x[heart.beats - 400] += 8
    assert ecg.find_time_scale(x, fs=2000) == 1


@pytest.mark.parametrize("record", ["Dog_01", "Rabbit_02_part_2"])
def test_the_beats_of_real_animals_agree_with_their_labels(record):
    if record not in DATA_SETS["animals"].records:
        pytest.skip("animals is not in WAVELIB_DATA")
    recording = wavelib.dataset("animals").read(record)
    score = score_beats(ecg.find_beats(recording[0]), recording[0], recording.events, window=0.03)
    assert len(score.missed) + len(score.false) < 0.02 * score.hits


@pytest.mark.parametrize("scale", [0, -1, 50, "mouse", float("nan")])
def test_a_bad_time_scale_is_explained(scale):
    with pytest.raises(InputError, match="for a mouse"):
        ecg.find_beats(np.zeros(999), fs=250, time_scale=scale)
