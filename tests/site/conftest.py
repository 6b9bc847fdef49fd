"""What the tests in a browser share with those in a Python as bare as a browser's."""

import configparser
import re

import edfio
import numpy as np
import pandas as pd
import pytest

import wavelib
from wavelib import _paths
from wavelib.physiology import evoked
from wavelib.publish.single import run_study
from wavelib.running import catalogue


@pytest.fixture(scope="session")
def printed():
    """Give the text that each code cell of a notebook shows, tidied by nbval's rules."""
    rules = configparser.ConfigParser(interpolation=None)
    rules.read(_paths.ROOT / "tests" / "nbval.cfg")

    def shown(output):
        data = output.get("data", {})
        return output.get("text") or data.get("text/plain") or output.get("evalue", "")

    def text(cell):
        whole = "".join("".join(shown(output)) for output in cell["outputs"])
        for rule in rules.sections():
            whole = re.sub(rules[rule]["regex"], rules[rule]["replace"], whole)
        return whole

    return lambda notebook: [
        text(cell)
        for cell in notebook["cells"]
        if cell["cell_type"] == "code" and "nbval-ignore-output" not in catalogue.tags(cell)
    ]


@pytest.fixture(scope="session")
def solutions():
    """Give what a good student types into an assignment, by the cell's place."""

    def of(name):
        cells = catalogue.load(_paths.NOTEBOOKS / "coursework" / f"{name}.ipynb").cells
        return {
            place: re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", cell.source)
            for place, cell in enumerate(cells)
            if cell.cell_type == "code" and "### BEGIN SOLUTION" in cell.source
        }

    return of


def signal_for(study):
    """Return a signal of the study's kind, and the times of its stimuli."""
    if study.startswith("ecg"):
        return wavelib.bundled("ecg-101")[0].window(0, 70), []
    if study.startswith("eeg"):
        awake = wavelib.bundled("eeg-awake")
        joined = np.concatenate([s.samples - s.samples.mean() for s in awake.signals[4:9]])
        return wavelib.Signal(joined, awake[0].fs, "uV", "Cz"), []
    shape = {"duration": 1.0, "latency": 0.3, "width": 0.03, "amplitude": 8, "noise": 6}
    sweeps = evoked.simulate_ep(60, fs=500, **shape).sweeps
    onsets = np.arange(60) * sweeps.samples.shape[1] / 500 - sweeps.times[0]
    return wavelib.Signal(sweeps.samples.ravel(), 500, "uV", "Pz"), onsets


@pytest.fixture
def upload(tmp_path):
    """Write a reader's file for a study. Give it, and the measures of a full installation."""

    def make(study, ending):
        signal, onsets = signal_for(study)
        path = tmp_path / "upload" / f"Patient Ørsted.{ending}"
        path.parent.mkdir()
        samples = signal.samples[: int(len(signal.samples) // signal.fs * signal.fs)]
        if ending == "csv":
            times = np.arange(len(samples)) / signal.fs
            table = pd.DataFrame({"time (s)": times, f"{signal.name} ({signal.unit})": samples})
            if len(onsets):
                table["trigger"] = np.isin(table.index, np.rint(onsets * signal.fs)).astype(int)
            table.to_csv(path, index=False)
        else:
            lead = edfio.EdfSignal(
                samples, signal.fs, label=signal.name, physical_dimension=signal.unit
            )
            notes = [edfio.EdfAnnotation(onset, None, "tone") for onset in onsets]
            edfio.Edf([lead], annotations=notes).write(path)
        results = run_study(catalogue.find(study), {"file": str(path)}, tmp_path / "installed")
        assert results["measures"]
        return path, pytest.approx(results["measures"], rel=1e-4, abs=1e-9)

    return make
