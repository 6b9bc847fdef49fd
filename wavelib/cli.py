"""The ``wavelib`` command. Each command imports what it needs, so that ``--help`` is quick."""

import json
import signal
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import wavelib
from wavelib.errors import InputError, RunError, spell
from wavelib.running import FLAGS, spare

app = typer.Typer(
    help="Wavelets in biomedical signals: build the book, or run a study on your own recording.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A name from `wavelib list`, or an edited notebook.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Channel = Annotated[str | None, typer.Option(metavar="C", help="Name or number of the channel.")]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="The rate, if the file has none.")]
Start = Annotated[float | None, typer.Option(metavar="S", help="Where to begin, in seconds.")]
Stop = Annotated[float | None, typer.Option(metavar="S", help="Where to end, in seconds.")]
Full = Annotated[bool, typer.Option("--full", help="Report the whole chapter, run on the file.")]
Insist = Annotated[
    bool, typer.Option("--insist", help="Go on even if the signal looks like another kind.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("-p", "--parameter", metavar="NAME=VALUE", help="Set one of the parameters."),
]


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version or context.invoked_subcommand is None:
        print(wavelib.__version__ if version else context.get_help())
        raise typer.Exit


@app.command()
def book(
    out: Out = Path("_build/html"),
    fetch: Annotated[bool, typer.Option("--fetch", help="Download the public data first.")] = False,
    only: Annotated[
        list[str] | None, typer.Option(metavar="STUDY", help="Leave the other notebooks out.")
    ] = None,
    lite: Annotated[bool, typer.Option("--lite", help="Let a browser run the chapters.")] = False,
    pyodide: Annotated[
        Path | None, typer.Option(metavar="PATH", help="As --lite, with this copy of Pyodide.")
    ] = None,
) -> None:
    """Execute the notebooks that have changed, and build the book."""
    from wavelib.publish.book import build
    from wavelib.publish.lite.site import Lite

    extra = Lite.prepare(pyodide) if lite or pyodide else None
    build(out, fetch=fetch, only=only or [], lite=extra)
    print(f"The book is at {out / 'index.html'}")
    if extra:
        print(f"To run its chapters, serve it: python -m http.server --directory {out}")


@app.command("list")
def list_(study: Annotated[str | None, typer.Argument(metavar="[STUDY]")] = None) -> None:
    """List the studies, or one study's parameters."""
    from wavelib.running import listing

    print(listing.of_parameters(study) if study else listing.of_studies())


@app.command()
def run(
    study: StudyName,
    out: Out,
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="Your recording.")] = None,
    channel: Channel = None,
    fs: Rate = None,
    start: Start = None,
    stop: Stop = None,
    settings: Settings = None,
    full: Full = False,
    insist: Insist = False,
) -> None:
    """Run a study on your recording, or on its own data, and write a report."""
    spare.start()
    from wavelib.publish.single import run_study
    from wavelib.running import catalogue, listing

    given = _given(
        settings, file=file, channel=channel, fs=fs, start=start, stop=stop, insist=insist or None
    )
    results = run_study(catalogue.find(study), given, out, progress=sys.stderr, full=full)
    summary = listing.of_results(results, verdicts=full or not file)
    print(f"\n{summary}\nThe report is at {out / 'report.html'}")


@app.command()
def batch(
    study: StudyName,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The recordings.")],
    out: Out,
    channel: Channel = None,
    fs: Rate = None,
    start: Start = None,
    stop: Stop = None,
    settings: Settings = None,
    full: Full = False,
    insist: Insist = False,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local workers; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster that shares your storage.")
    ] = None,
) -> None:
    """Run a study on many recordings, and summarise them in one table."""
    from wavelib.publish.cohort import run_cohort

    given = _given(settings, channel=channel, fs=fs, start=start, stop=stop, insist=insist or None)
    outcomes = run_cohort(study, files, given, out, workers=workers, scheduler=scheduler, full=full)
    failed = sum(outcome.results is None for outcome in outcomes)
    print(f"{len(outcomes) - failed} finished, {failed} failed. See {out / 'index.html'}")
    raise typer.Exit(1 if failed else 0)


@app.command()
def info(
    file: Path,
    fs: Rate = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show a file's channels, rates, units, length, events and gaps."""
    from wavelib.recordings.description import as_text, describe

    facts = describe(wavelib.read(file, fs=fs))
    print(json.dumps(facts, indent=1) if as_json else spell(as_text(facts), FLAGS))


@app.command()
def fetch(
    dataset: str,
    records: Annotated[
        list[str] | None, typer.Option("--record", metavar="NAME", help="Only this record.")
    ] = None,
) -> None:
    """Download a public data set into WAVELIB_DATA, or else your cache folder."""
    from wavelib.recordings import download

    download.fetch(dataset, records=records)


@app.command()
def lab(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("wavelib-notebooks"),
    copy_only: Annotated[bool, typer.Option("--copy-only", help="Open nothing.")] = False,
) -> None:
    """Put editable copies of the notebooks in DIR, never overwriting, and open JupyterLab."""
    from wavelib.publish import workspace

    new, kept = workspace.fill(folder)
    print(f"{folder}: {new} files copied, {kept} left as they were.", flush=True)
    if not copy_only:
        workspace.open_lab(folder)


@app.command()
def coursework(
    out: Out,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Gives a class its own data.")] = 0,
) -> None:
    """Write a course: nbgrader assignments, slides, exam questions and a project."""
    from wavelib.publish.coursework import write_course

    write_course(out, seed=seed)
    print(f"The course is in {out}; its README says what to do next.")


@app.command()
def decompress(
    file: Path,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .csv or .edf file.")],
) -> None:
    """Turn a file that the ecg-compression study wrote back into a signal."""
    from wavelib.physiology import ecg
    from wavelib.recordings.writing import write

    if out.exists():
        raise InputError(f"{out} exists already. Choose another --out.")
    print(f"Wrote {write(ecg.decompress(file.read_bytes()), out)}")


def _given(settings: list[str] | None, **flags: object) -> dict[str, object]:
    """Merge the flags that were used with the ``-p`` settings."""
    given = {name: value for name, value in flags.items() if value is not None}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"-p {setting} has no value. Write -p NAME=VALUE.")
        if name.strip() in given:
            raise InputError(f"{name.strip()} is set twice. Give it once.")
        given[name.strip()] = value
    return given


def main() -> None:
    """Exit with 0, with 2 for a user's mistake, with 130 if interrupted, and otherwise with 1."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as tidily as on Ctrl-C
    # jsonschema, which nbformat imports, would spend two seconds compiling this optional grammar
    # for a check that notebooks never use. None makes it count as not installed.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a legacy console cannot show µ or σ
    try:
        sys.exit(app(standalone_mode=False, prog_name="wavelib"))
    except InputError as error:
        _stop(str(error), 2)
    except typer.TyperException as error:
        _stop(f"{error.format_message()}\n`wavelib COMMAND --help` shows the usage.", 2)
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}." if error.filename else str(error), 2)
    except RunError as error:
        _stop(str(error), 1)
    except (KeyboardInterrupt, typer.Abort):
        _stop("Interrupted.", 130)


def _stop(message: str, status: int) -> NoReturn:
    print(f"wavelib: {spell(message, FLAGS)}", file=sys.stderr)
    sys.exit(status)
