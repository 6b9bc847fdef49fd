"""An executed notebook as one HTML file that needs no network."""

import re
from html import escape
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import formatters, highlight, lexers

from wavelib import _paths
from wavelib.publish import cells
from wavelib.running import FLAGS, catalogue
from wavelib.running.execution import Execution
from wavelib.studies import markup

_FORMATTER = formatters.HtmlFormatter()
# What latex2mathml leaves to mend: \arg, and the space around names, signs, bars and full stops.
_TYPESETTING = {
    r"<mi>\\?(arg|arctan|cos|exp|ln|log|sin|tan)</mi>": r'<mi style="padding: 0 0.15em">\1</mi>',
    "<mi>&#x000B1;</mi>": "<mo>±</mo>",
    r"(&#x000(?:28|2C|3D);</mo>)<mo>(?=&#x02212;)": r'\1<mo form="prefix">',
    r"<mo([^>]*>&#x0007C;)": r'<mo lspace="0" rspace="0"\1',
    r"</math></span>([.,;:?)°%]+)": r"</math>\1</span>",
}


def _mathml(tex: str, options: dict[str, Any]) -> str:
    return convert(tex, display="block" if options["display_mode"] else "inline")


MARKDOWN = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=_mathml)


def markdown_html(markdown: str) -> str:
    """Render the book's Markdown for a page that stands alone."""
    html = MARKDOWN.render(cells.unlink(markdown))
    for pattern, mended in _TYPESETTING.items():
        html = re.sub(pattern, mended, html)
    return html


def page(title: str, body: str, footer: str = "") -> str:
    """Wrap HTML in a page that carries its own style."""
    sheets = map(_paths.static_text, ("page.css", "wavelib.css"))
    style = "\n".join([*sheets, _FORMATTER.get_style_defs(".highlight")])
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n"
        f"<body><main>\n{body}\n</main><footer>{footer}"
        "<p>For research and teaching, not for diagnosis.</p></footer></body></html>\n"
    )


def render(done: Execution) -> str:
    """Render a whole run, with its code folded away and its provenance at the foot."""
    shown = [
        _settings(cell, done) if "injected-parameters" in catalogue.tags(cell) else cell
        for cell in done.notebook.cells
    ]
    body = "\n".join(map(_cell, cells.with_folded_solutions(shown)))
    return page(catalogue.title(done.notebook), _with_flags(body), _provenance(done))


def brief(done: Execution, chapter: str, *, commands: bool = True) -> str:
    """Render what the cells showed, without their code, under the name of the recording.

    Without ``commands`` the report speaks of no command line, for a reader who has none.
    """
    source, study = done.results["input"], done.results["study"]
    shown = [
        _cell(cell) if cell.cell_type == "markdown" else "".join(map(output_html, cell.outputs))
        for cell in done.notebook.cells
        if cell.cell_type != "raw"
    ]
    count = len(source.get("channels", []))
    facts = [
        f"{count} channels" if count > 1 else source["channel"] and f"channel {source['channel']}",
        source.get("rate") and f"{source['rate']:,.6g} samples a second",
        f"study {study}",
    ]
    about = markup.block(escape(" · ".join(filter(None, facts))), "caption")
    how = (
        " Run again with <code>--full</code> to get it, on this recording. "
        f"<code>wavelib list {escape(study)}</code> shows the settings, and "
        "<code>-p NAME=VALUE</code> changes one."
    )
    more = (
        f"<p>The chapter “{escape(chapter)}” of <cite>Wavelets in Biomedical Signals</cite> "
        f"explains the method.{how * commands}</p>"
    )
    body = "\n".join([f"<h1>{escape(source['file'])}</h1>", about, *shown])
    return page(source["file"], _with_flags(body) if commands else body, more + _provenance(done))


def _with_flags(html: str) -> str:
    for name, flag in FLAGS.items():
        html = html.replace(f"<code>{name}</code>", f"<code>{flag}</code>")
    return html


def _settings(cell: NotebookNode, done: Execution) -> NotebookNode:
    """Show the parameters that were set as the results hold them, where a file has no folder."""
    names = re.findall(r"^(\w+) = ", cell.source, flags=re.MULTILINE)
    lines = (f"{name} = {done.results['parameters'][name]!r}" for name in names)
    return NotebookNode(cell, source="\n".join(["# Set for this run", *lines]))


def _provenance(done: Execution) -> str:
    files = (done.results["input"] or {}).get("files", {})
    lines = [", ".join(f"{name} {version}" for name, version in done.results["versions"].items())]
    if len(files) <= 4:
        lines += [f"{name}: SHA-256 {digest}" for name, digest in files.items()]
    return "".join(f"<p>{escape(line)}</p>" for line in lines)


def _cell(cell: NotebookNode) -> str:
    tags = catalogue.tags(cell)
    if cell.cell_type == "markdown":
        return cell.source if "html" in tags else markdown_html(cell.source)
    if cell.cell_type != "code" or "remove-cell" in tags:
        return ""
    code = highlight(cell.source, lexers.get_lexer_by_name("python"), _FORMATTER)
    if "remove-input" in tags:
        code = ""
    elif not {"parameters", "injected-parameters", "solution"} & set(tags):
        code = f'<details class="code"><summary>Code</summary>{code}</details>'
    return code + "".join(map(output_html, cell.outputs))


def output_html(output: NotebookNode) -> str:
    """Render one output of a cell, with any picture embedded."""
    data = output.get("data", {})
    image = cells.image_html(output, lambda kind, content: f"data:{kind};base64,{content}")
    if html := image or data.get("text/html"):
        return html
    text = markup.strip_colours(output.get("text") or data.get("text/plain", ""))
    return f"<pre>{escape(text)}</pre>" if text else ""
