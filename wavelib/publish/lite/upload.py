"""The page on which a reader chooses a file and a study, and reads the report."""

import json
from collections.abc import Mapping, Sequence
from string import Template
from typing import Any, Literal, get_args, get_origin

from wavelib import _paths
from wavelib.publish.pages import Files
from wavelib.running import catalogue, parameters


def stage(python: str, packages: Sequence[str], offers: Mapping[str, Any]) -> Files:
    """Return the page and its scripts.

    ``python`` and the wheels are addresses from the page, and ``offers`` is ``book/browser.yml``.
    """
    menu = {
        name: {"signal": signal, "gives": gives}
        for signal, some in offers["menu"].items()
        for name, gives in some.items()
    }
    studies = [
        _describe(name) | menu.get(name, {}) | {"unable": offers["full only"].get(name)}
        for name in {**menu, **catalogue.studies()}
    ]
    setup = json.dumps({"python": python, "packages": list(packages), "studies": studies})
    style = "\n".join(map(_paths.static_text, ("page.css", "upload.css")))
    page = Template(_paths.static_text("upload.html"))
    files = {"report.html": page.substitute(style=style, setup=setup.replace("<", "\\u003c"))}
    files |= {name: _paths.static_text(name) for name in ("upload.js", "upload-worker.js")}
    return {name: text.encode() for name, text in files.items()}


def _describe(name: str) -> dict[str, Any]:
    notebook = catalogue.load(catalogue.find(name))
    settings = [
        {
            "name": p.name,
            "meaning": p.meaning + f", in {p.unit}" * bool(p.unit),
            "default": p.default,
            "choices": get_args(p.annotation) if get_origin(p.annotation) is Literal else None,
        }
        for p in parameters.declared(notebook).values()
        if p.name not in ("file", "dataset") and not p.former
    ]
    title = catalogue.title(notebook)
    return {"name": name, "title": title, "signal": "Other", "gives": title, "settings": settings}
