"""A notebook's parameters: reading their declarations, and checking values before a kernel starts.

A declaration is one statement of the cell tagged ``parameters``::

    start: float | None = None  # where the window begins [s]
"""

import ast
import io
import re
import tokenize
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from nbformat import NotebookNode
from pydantic import ConfigDict, TypeAdapter, ValidationError

from wavelib.errors import InputError
from wavelib.running import catalogue

_COMMENT = re.compile(r"\s*#\s*(?P<meaning>.*?)\s*(?:\[(?P<unit>[^][]*)\])?\s*")
_CHECKS = ConfigDict(allow_inf_nan=False)


@dataclass(frozen=True)
class Parameter:
    """One setting of a study."""

    name: str
    annotation: Any
    default: Any
    meaning: str
    unit: str

    @property
    def former(self) -> bool:
        """Whether it is only kept for the commands of an earlier release, and so not listed."""
        return self.meaning.startswith("former name of")

    def choices(self) -> str:
        """Return the allowed values in brackets, where they are a short list."""
        allowed = get_args(self.annotation) if get_origin(self.annotation) is Literal else ()
        return f" ({', '.join(map(str, allowed))})" if allowed else ""

    def check(self, value: object) -> Any:
        """Return ``value`` as the declared type. Text is parsed; a list's items part at commas."""
        adapter = TypeAdapter(self.annotation, config=_CHECKS)
        problems = []
        for reading in _readings(value):
            try:
                return adapter.dump_python(adapter.validate_python(reading), mode="json")
            except ValidationError as error:
                problems.append(error.errors()[0])
        # A complaint about the kind of value helps less than one about the value itself.
        problem = min(problems, key=lambda p: p["type"].endswith("_type"))["msg"]
        problem = problem.removeprefix("Value error, ").replace("Input should", "It should")
        unit = f", in {self.unit}" if self.unit else ""
        raise InputError(
            f"The parameter {self.name} cannot be {value!r}. {problem.rstrip('.')}.\n"
            f"{self.name}: {self.meaning}{unit} (default {self.default!r})."
        )


def _readings(value: object) -> list[Any]:
    """List what a value typed on the command line may stand for, the likeliest first."""
    if not isinstance(value, str):
        return [value]
    readings: list[Any] = [None] if value.lower() in ("none", "null") else []
    readings.append(value)
    with suppress(ValueError, SyntaxError):
        readings.append(ast.literal_eval(value))
    return [*readings, [item.strip() for item in value.strip("[]").split(",") if item.strip()]]


def declared(notebook: NotebookNode) -> dict[str, Parameter]:
    """Read the notebook's parameters cell, which is run here to learn its types and defaults."""
    source = next((c.source for c in notebook.cells if "parameters" in catalogue.tags(c)), "")
    scope: dict[str, Any] = {}
    exec(compile(source, "<parameters>", "exec"), scope)
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {token.start[0]: token for token in tokens if token.type == tokenize.COMMENT}
    found = {}
    for node in ast.parse(source).body:
        target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", None)
        if not isinstance(target, ast.Name):
            continue
        beside = (comments.get(line) for line in range(node.lineno, (node.end_lineno or 0) + 1))
        above = comments.get(node.lineno - 1)
        token = next(filter(None, beside), above if above and above.start[1] == 0 else None)
        comment = _COMMENT.fullmatch(token.string) if token else None
        name, default = target.id, scope[target.id]
        annotation: Any = Any if default is None else type(default)
        if isinstance(node, ast.AnnAssign):  # from Python 3.14, exec keeps no __annotations__
            annotation = eval(compile(ast.Expression(node.annotation), "<type>", "eval"), scope)
        found[name] = Parameter(
            name,
            annotation,
            default,
            comment["meaning"] if comment else "",
            (comment["unit"] or "") if comment else "",
        )
    return found


def validate(notebook: NotebookNode, given: Mapping[str, object]) -> dict[str, Any]:
    """Return the given values in their declared types, or say which is wrong."""
    known = declared(notebook)
    for name in given:
        if name not in known:
            raise InputError(catalogue.unknown("parameter", name, known))
    values = {name: known[name].check(value) for name, value in given.items()}
    start, stop = values.get("start"), values.get("stop")
    if start is not None and stop is not None and stop <= start:
        raise InputError(f"stop ({stop:g} s) must come after start ({start:g} s).")
    if values.get("file") and values.get("dataset"):
        raise InputError("Give a file or a dataset, not both.")
    if values.get("dataset"):
        from wavelib.recordings import datasets  # it brings NumPy, which a run on a file is spared

        datasets.dataset(values["dataset"])
    return values
