"""Open a recording, whatever wrote it."""

import importlib
import math
import os
import warnings
from dataclasses import replace
from pathlib import Path

from wavelib.errors import InputError, lacking
from wavelib.recordings.formats.catalogue import Format, format_of
from wavelib.recordings.formats.tables.vocabulary import is_private_entry
from wavelib.recordings.model import Recording, Signal, checked_rate, index_range
from wavelib.recordings.request import MAX_BYTES, Request
from wavelib.recordings.signals import Contents
from wavelib.recordings.units import symbol


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    start: float | None = None,
    stop: float | None = None,
) -> Recording:
    """Read a recording from a file.

    Reads WFDB, EDF, BDF, GDF, DICOM, XDF, BrainVision, EEGLAB, FIF, MATLAB, HDF5, BIOPAC, WAV,
    NumPy, xlsx and delimited text. Each channel keeps its own rate and unit, and gaps become NaN.
    In a long WFDB, EDF or text file, a channel takes memory only once its samples are used.

    Parameters
    ----------
    path : str or Path
        The file. Where a recording has several files, any of them.
    fs : float, optional
        Sampling rate in Hz, for a file that has neither a stated rate nor a time column.
    start, stop : float, optional
        Read only ``start <= time < stop``, in seconds from the first sample (from the stimulus
        in a file of trials). The signals keep that clock.

    Raises
    ------
    InputError
        If the file is missing, damaged, ambiguous or past the limits.

    Examples
    --------
    >>> import pathlib, tempfile, wavelib
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "ecg.csv")
    ...     _ = file.write_text("time (ms);ECG (mV)\\n0;0,1\\n4;0,3\\n8;0,2\\n")
    ...     wavelib.read(file)[0]
    Signal('ECG', shape=(3,), fs=250, unit='mV')
    """
    request = Request(None if fs is None else checked_rate(fs), start, stop)
    index_range(0, 1.0, 0.0, start, stop)  # refuses a backward window before any work is done
    file = Path(path).expanduser()
    try:
        file = _located(file)
        form = format_of(file)
        found = _contents(file, form, request)
    except InputError as error:
        raise InputError(f"{file.name or file}: {error}") from error.__cause__
    except OSError as error:
        culprit = Path(error.filename).name if error.filename else file.name
        raise InputError(f"Cannot read {culprit}: {error.strerror}. Check the file.") from error
    except MemoryError:
        raise InputError(f"{file.name} does not fit in memory. Export a shorter part.") from None
    rates = sorted({signal.fs for signal in found})
    agrees = fs is None or any(math.isclose(rate, float(fs), rel_tol=1e-3) for rate in rates)
    if form.own_rate and rates and not agrees:
        raise InputError(
            f"{file.name} states its own rate, {rates[-1]:g} Hz, not {fs} Hz. Leave out `fs`."
        )
    private = set(filter(is_private_entry, {event.label for event in found.events}))
    events = tuple(event for event in found.events if event.label not in private)
    notes = ["Remarks about the person recorded were left out."] * bool(private)
    return Recording(
        tuple(map(_with_usual_symbol, found)),
        events,
        found.name or file.name,
        found.files or (file,),
        (*found.notes, *notes),
    )


def _contents(file: Path, form: Format, request: Request) -> Contents:
    try:
        reader = importlib.import_module(f"wavelib.recordings.formats.{form.module}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the libraries' remarks; ours are in the notes
            return reader.read(file, request)
    except ModuleNotFoundError as error:
        reason = lacking(error, f"Reading this {form.title} file")
        raise InputError(f"{reason} Or export it as CSV or EDF.") from error
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror and error.filename:
            raise
        # Our own checks name the field at fault. Past those, each library fails in its own way,
        # and its message stays out because it may quote a name or a birth date from the header.
        raise InputError(
            f"Its {file.stat().st_size:,} bytes do not follow the {form.title} format: the file "
            "is damaged, cut short, or of another kind. Copy or export it again."
        ) from error


def _with_usual_symbol(signal: Signal) -> Signal:
    if (unit := symbol(signal.unit)) == signal.unit:
        return signal
    return replace(signal, samples=vars(signal)["samples"], unit=unit)  # they may stay on disk


def _located(file: Path) -> Path:
    if not file.is_file() and Path(f"{file}.hea").is_file():
        return Path(f"{file}.hea")  # WFDB names a record without a suffix
    if file.is_dir():
        raise InputError("This is a folder. Name one recording inside it.")
    if not file.is_file():
        raise InputError(f"No such file in {file.absolute().parent}. Check the name and folder.")
    size = file.stat().st_size
    if size == 0:
        raise InputError("The file is empty. Export or copy it again.")
    if size > MAX_BYTES:
        raise InputError(f"The file is over the limit of {MAX_BYTES >> 30} GiB. Export a part.")
    return file
