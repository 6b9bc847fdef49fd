"""The two ways to fail: bad input, and a notebook or build that broke."""

import re
from collections.abc import Mapping

#: The settings that the command line and the explorer have words of their own for.
SETTINGS = ("channel", "fs", "start", "stop", "insist")


class InputError(ValueError):
    """A value, file or setting cannot be used; the message names the cause and the remedy.

    A message names a setting as Python does, between backticks, as in "give the rate with `fs`".
    """


class RunError(RuntimeError):
    """A notebook or a build stopped for a reason other than bad input."""


def cell_failed(notebook: str, count: int, kind: str, message: str, trace: str) -> RunError:
    """Say which code cell of a notebook raised what."""
    return RunError(f"{notebook}.ipynb failed in code cell {count}: {kind}: {message}\n\n{trace}")


def lacking(error: ImportError, purpose: str) -> InputError:
    """Say that a feature needs a package which is not there, as some are not in a browser."""
    package = (error.name or "").partition(".")[0]
    return InputError(
        f"{purpose} needs the package {package}, which only a full installation of wavelib has."
    )


def spell(message: str, settings: Mapping[str, str]) -> str:
    """Write the settings in a message as a command line or a form calls them."""
    return re.sub(r"`(\w+)`", lambda found: settings.get(found[1], found[0]), message)
