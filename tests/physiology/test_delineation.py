import numpy as np
import pandas as pd
import pytest
import wfdb

import wavelib
from wavelib import Event, InputError, Signal
from wavelib.physiology import ecg
from wavelib.physiology.ecg import delineation, scoring
from wavelib.physiology.ecg.intervals import measure_intervals, write_annotations
from wavelib.studies.exhibits import delineation as exhibit


@pytest.mark.parametrize("fs", [125, 250, 360, 2048])
@pytest.mark.parametrize("neighbours", [0, 12])
def test_marks_lie_on_the_simulated_truth(fs, neighbours):
    heart = ecg.simulate(20, fs=fs, heart_rate=60, noise=0.003, wander=0.03)
    marks = ecg.delineate(heart.signal.samples, fs=fs, neighbours=neighbours) / fs
    on, peak, end = heart.onsets, heart.peaks, heart.ends
    truth = [on["P"], peak["P"], end["P"], on["Q"], peak["R"], end["S"], peak["T"], end["T"]]
    assert np.abs(marks.to_numpy() - np.column_stack(truth)).max() < 0.02


@pytest.mark.parametrize(
    ("change", "wave", "column"),
    [
        ({"fibrillation": True}, "P", "p_onset"),
        ({"ventricular": 0.5}, "P", "p_peak"),
        ({"add": {"P": -0.14}}, "P", "p_end"),
        ({"add": {"P": [0, 0, 0, 0, 0, -0.14]}}, "P", "p_peak"),
        ({"add": {"T": -0.3}}, "T", "t_end"),
    ],
    ids=str,
)
def test_a_wave_is_nan_where_it_is_absent(change, wave, column):
    heart = ecg.simulate(40, fs=250, noise=0.01, **change)
    marks = ecg.delineate(heart.signal.samples, fs=250)
    assert marks[column].isna().tolist() == np.isnan(heart.peaks[wave]).tolist()


def test_ripples_under_a_regular_rhythm_are_seldom_taken_for_p_waves():
    heart = ecg.simulate(60, fs=250, heart_rate=60, variability=0, add={"P": -0.14}, noise=0.005)
    phase = np.cumsum(np.random.default_rng(0).normal(6, 12, len(heart.clean))) / 250
    marks = ecg.delineate(heart.signal.samples + 0.04 * np.sin(2 * np.pi * phase), fs=250)
    assert marks.p_peak.notna().mean() < 0.2


def test_a_lengthening_pr_interval_survives_averaging():
    heart = ecg.simulate(60, fs=500, heart_rate=60, delay={"P": [0, -0.03, -0.06]}, noise=0.01)
    pr = measure_intervals(ecg.delineate(heart.signal.samples, fs=500), fs=500).PR
    assert np.abs(pr - (heart.onsets["Q"] - heart.onsets["P"])).max() < 0.015


@pytest.mark.parametrize("gain", [-1, 2.0**-30, 1024])
def test_unit_and_polarity_change_nothing(gain):
    x = wavelib.bundled("ecg-208")[0].samples[:20_000]
    pd.testing.assert_frame_equal(ecg.delineate(gain * x, fs=360), ecg.delineate(x, fs=360))


def test_marks_are_in_order_and_inside_any_excerpt_however_noisy():
    rng, real = np.random.default_rng(0), wavelib.bundled("ecg-208")[0].samples
    for _ in range(120):
        start, length = rng.integers(90_000), int(10 ** rng.uniform(0, 4))
        x = real[start : start + length] + rng.normal(0, rng.choice([0, 0.05, 0.4]), length)
        marks = ecg.delineate(x, fs=rng.choice([100, 250, 360, 700, 1100]))
        flat = marks.to_numpy().ravel()
        assert (np.diff([0, *flat[~np.isnan(flat)], length - 1]) >= 0).all()
        assert marks.p_onset.isna().equals(marks.p_end.isna())


def test_a_flat_line_gives_an_empty_table():
    marks = ecg.delineate(np.ones(5000), fs=250)
    assert marks.empty and list(marks) == list(delineation.MARKS)


def test_blocks_leave_no_seam(monkeypatch):
    x = wavelib.bundled("ecg-101")[0].samples
    whole = ecg.delineate(x, fs=360)
    monkeypatch.setattr(delineation, "_BLOCK", 100)
    pd.testing.assert_frame_equal(ecg.delineate(x, fs=360), whole)


def test_annotations_come_back_through_wfdb(tmp_path):
    heart = ecg.simulate(10, fs=250, ventricular=[3])
    marks = ecg.delineate(heart.signal.samples, fs=250)
    write_annotations(marks, tmp_path / "heart.wave", fs=250, offset=5000)
    read = wfdb.rdann(str(tmp_path / "heart"), "wave")
    events = [Event(s / read.fs, label) for s, label in zip(read.sample, read.symbol, strict=True)]
    back = scoring.reference_marks(Signal(heart.clean, 250, start=20.0), events)
    assert {k: v.tolist() for k, v in back.items()} == {k: list(marks[k].dropna()) for k in marks}
    with pytest.raises(InputError, match="cannot use the name"):
        write_annotations(marks, tmp_path / "my heart.q1c", fs=250)


def test_one_detection_serves_one_beat():
    assert scoring.match([100, 110], [108], tolerance=20).tolist() == [-1, 0]


def test_flutter_is_left_out_of_the_score():
    labels = {1: "N", 2: "V", 3: "[", 4: "!", 6: "]", 7: "N", 8: "~"}
    events = [Event(time, label) for time, label in labels.items()]
    score = scoring.score_beats([114, 216, 400, 500, 700, 800], Signal(np.zeros(999), 100), events)
    assert (score.hits, score.missed.labels.tolist(), score.false.tolist()) == (
        2,
        ["V"],
        [216, 800],
    )


def test_the_sd_is_taken_within_records_and_the_bias_over_marks():
    errors = pd.DataFrame({"record": list("aabbbb"), "error": [9, 11, -22, -20, -18, np.nan]})
    summary = exhibit.accuracy(errors)
    assert summary["bias (ms)"] == -8 and summary["found (%)"] == pytest.approx(500 / 6)
    assert summary["SD (ms)"] == pytest.approx((np.sqrt(2) + 2) / 2)


def test_a_record_is_known_as_tuning_under_each_of_its_names():
    names = ["mitdb/100", "ecg-100", "qtdb/sel100", "mitdb/101", "mitdb/234"]
    assert [exhibit.part(name) for name in names] == 3 * ["tuning"] + 2 * ["held out"]


def test_a_third_of_the_ludb_subjects_at_hand_and_all_the_others_are_held_out():
    held = {n for n in range(1, 201) if exhibit.part(f"ludb/{n}") == "held out"}
    assert held == {n for n in range(1, 201) if n % 2 == 0 or n % 3 == 0}


def test_only_false_waves_inside_the_marked_stretch_count():
    reference = {"r_peak": np.array([500, 1000, 1500])}
    assert scoring.false_marks(reference, "p_peak", [420, 920, np.nan, 1420, 1920], fs=500) == 2


def test_t_ends_before_the_next_p_wave_of_a_fast_heart_with_a_depressed_st_segment():
    heart = ecg.simulate(20, fs=500, heart_rate=125, add={"T": -0.18}, noise=0.008)
    lag = heart.signal.times[:, None] - heart.peaks["R"]
    depression = 0.1 / (1 + np.exp(((0.04 - lag) / 0.005).clip(max=50))) * (lag < 0.2)
    x = heart.signal.samples - (depression * ((0.2 - lag) / 0.1).clip(0, 1)).sum(axis=1)
    marks = ecg.delineate(x, fs=500)[1:-1] / 500
    assert np.abs(marks.p_peak - heart.peaks["P"][1:-1]).max() < 0.015
    assert np.abs(marks.t_end - heart.ends["T"][1:-1]).max() < 0.03


def test_noise_makes_marks_unsure_and_only_sure_ones_make_intervals():
    heart = ecg.simulate(120, fs=250, heart_rate=60, add={"T": -0.15})
    noise = np.random.default_rng(0).normal(0, np.where(heart.signal.times < 60, 0.01, 0.1))
    marks = ecg.delineate(heart.clean + noise, fs=250, neighbours=0)
    sure = marks.sure.t_end
    assert sure[:59].all() and sure[60:].mean() < 0.5
    assert measure_intervals(marks, fs=250).QT.notna().equals(sure & marks.sure.qrs_onset)
    assert measure_intervals(marks, fs=250, unsure=True).QT.count() == marks.t_end.count()

    expected = sure[50:].tolist()
    assert marks[50:].reset_index(drop=True).sure.t_end.tolist() == expected
    assert (marks[50:] + 7).sure.t_end.tolist() == expected
    assert marks[["t_end"]][50:].sure.t_end.tolist() == expected


@pytest.mark.parametrize(("speed", "sure_of_t"), [(2.8, True), (7, False)])
def test_a_small_heart_is_marked_as_a_human_one_played_fast(speed, sure_of_t):
    heart = ecg.simulate(60, fs=250, heart_rate=80, noise=0.01)
    marks = ecg.delineate(heart.signal.samples, fs=250 * speed)
    qrs = (marks.qrs_end - marks.qrs_onset) / 250
    assert np.abs(qrs - (heart.ends["S"] - heart.onsets["Q"])).max() < 0.02
    assert marks.sure.t_end.any() == sure_of_t
    given = ecg.delineate(heart.signal.samples, fs=250 * 4, time_scale=1 / 4)
    pd.testing.assert_frame_equal(given, ecg.delineate(heart.signal))


def test_leads_agree_on_marks_despite_a_flat_a_noisy_and_a_shifted_one():
    hearts = [ecg.simulate(20, fs=500, heart_rate=60, add={"R": r}) for r in (0, -0.9, 0.5, -1.8)]
    rng, heart = np.random.default_rng(0), hearts[0]
    leads = [one.clean + rng.normal(0, 0.02, 10_000) for one in hearts]
    leads += [np.zeros(10_000), rng.normal(0, 5, 10_000), np.roll(heart.clean, 200)]
    marks = ecg.delineate_leads(np.array(leads), fs=500)
    truth = {"p_onset": heart.onsets["P"], "qrs_onset": heart.onsets["Q"], "t_end": heart.ends["T"]}
    for mark, times in truth.items():
        assert np.abs(marks[mark] / 500 - times).max() < 0.025
    assert marks.sure.mean(axis=None) > 0.9
    signals = wavelib.Recording([Signal(lead, 500) for lead in leads])
    pd.testing.assert_frame_equal(ecg.delineate_leads(signals), marks)


def test_a_qrs_complex_lasts_until_the_later_leads_are_done():
    early, late = (ecg.simulate(10, fs=500, delay={"S": d}, noise=0.005) for d in (0, 0.02))
    marks = ecg.delineate_leads(3 * [early.signal, late.signal])
    assert np.abs(marks.qrs_end / 500 - late.ends["S"]).max() < 0.012


def test_common_marks_are_in_order_in_any_excerpt_however_noisy():
    rng, real = np.random.default_rng(1), [lead.samples for lead in wavelib.bundled("ecg-100")]
    for _ in range(40):
        start, length = rng.integers(90_000), int(10 ** rng.uniform(0.7, 3.8))
        leads = np.array([real[i % 2][start + i * 9 :][:length] for i in range(rng.integers(1, 5))])
        leads = leads + rng.normal(0, rng.choice([0, 0.1, 0.5]), leads.shape)
        scale = rng.choice([None, 0.1, 1, 3])
        flat = ecg.delineate_leads(leads, fs=360, time_scale=scale).to_numpy().ravel()
        assert (np.diff([0, *flat[~np.isnan(flat)], length - 1]) >= 0).all()


@pytest.mark.parametrize(
    ("leads", "words"),
    [
        (np.zeros((5000, 12)), "transpose"),
        (np.zeros(5000), "use `delineate`"),
        ([0.0, 1.0, 2.0], "single number"),
        ([], "at least one lead"),
        ([np.zeros(900), np.zeros(901)], "one rate, start and length"),
        ([Signal(np.zeros(900), 500), Signal(np.zeros(900), 500, start=2.5)], "same window"),
    ],
)
def test_bad_leads_are_explained(leads, words):
    with pytest.raises(InputError, match=words):
        ecg.delineate_leads(leads, fs=500)


def test_the_median_beat_is_shaded_between_the_true_boundaries():
    from matplotlib.figure import Figure

    from wavelib.plots.waves import median_beat

    heart = ecg.simulate(20, fs=500, heart_rate=60, variability=0, noise=0.02, wander=0.05)
    ax = median_beat(heart.signal, ecg.delineate(heart.signal), ax=Figure().subplots())
    assert np.ptp(ax.lines[0].get_ydata()) == pytest.approx(np.ptp(heart.clean), rel=0.05)
    ends = {span.get_label(): span.get_x() + span.get_width() for span in ax.patches}
    truth = {"P": heart.ends["P"], "QRS": heart.ends["S"], "ST and T": heart.ends["T"]}
    lags = {wave: 1000 * (end - heart.peaks["R"])[1] for wave, end in truth.items()}
    assert ends == pytest.approx(lags, abs=15)
