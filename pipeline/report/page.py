"""The HTML page. It is built as a tree, so whatever a name holds is written as text."""

import base64
import re
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from multibribery.pipeline.report.style import Chart
from multibribery.pipeline.report.tables import Table

_PIXELS_AN_INCH = 128
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LINK = re.compile(r'<a class="file" href="([\w-]+\.(?:pdf|png))"')
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 62rem;
       margin: 2rem auto 4rem; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; margin-bottom: .2rem }
h2 { font-size: 1.2rem; margin-top: 2.6rem; padding-bottom: .2rem; border-bottom: 1px solid #ccc }
a { color: #0060a0 }
nav a { margin-right: 1.2rem; display: inline-block }
.file { margin-left: .6rem }
.warning { border-left: 4px solid #e69f00; background: #fdf5e3; padding: .5rem .8rem }
figure { margin: 1.6rem 0 2.4rem }
img { max-width: 100%; height: auto }
figcaption, .note { font-size: .9rem; color: #444 }
.table { overflow: auto; max-height: 36rem }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; text-align: left; vertical-align: top; unicode-bidi: isolate }
th { position: sticky; top: 0; background: #fff; box-shadow: inset 0 -1px #888; vertical-align: bottom }
tbody tr:nth-child(even) { background: #f4f4f4 }
.number { text-align: right }
td.number { white-space: nowrap }
@media print { .table { max-height: none } figure { break-inside: avoid } nav, .file { display: none } }
"""


class Page:
    """A self-contained page, filled from top to bottom."""

    def __init__(self, title: str, lead: str, warnings: Iterable[str]) -> None:
        self._root = Element("html", lang="en")
        head, self._body = _add(self._root, "head"), _add(self._root, "body")
        SubElement(head, "meta", charset="utf-8")
        SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
        SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
        _add(head, "title", title)
        SubElement(head, "style").text = _STYLE
        _add(self._body, "h1", title)
        _add(self._body, "p", lead)
        for warning in warnings:
            _add(self._body, "p", warning, "warning")
        self._contents = _add(self._body, "nav")

    def heading(self, title: str) -> None:
        anchor = title.lower().replace(" ", "-")
        _add(self._contents, "a", title).set("href", f"#{anchor}")
        _add(self._body, "h2", title).set("id", anchor)

    def figure(self, chart: Chart, png: bytes, files: Sequence[str]) -> None:
        figure = _add(self._body, "figure")
        width, height = (str(round(inches * _PIXELS_AN_INCH)) for inches in chart.figure.get_size_inches())
        source = "data:image/png;base64," + base64.b64encode(png).decode()
        SubElement(figure, "img", alt=chart.title, width=width, height=height, src=source)
        caption = _add(figure, "figcaption")
        _add(caption, "strong", f"{chart.title}. ")
        _add(caption, "span", chart.caption)
        for file in files:
            _add(caption, "a", file.rpartition(".")[2].upper(), "file").set("href", file)

    def table(self, table: Table) -> None:
        element = _add(_add(self._body, "div", kind="table"), "table")
        for part, tag, lines in ("thead", "th", [table.header]), ("tbody", "td", table.lines):
            section = _add(element, part)
            for line in lines:
                row = _add(section, "tr")
                for cell, side in zip(line, table.align, strict=True):
                    _add(row, tag, cell, "number" if side == ">" else "")
        if table.left_out:
            self.note(f"{table.left_out:,} more lines are left out.")

    def note(self, text: str, file: str | None = None) -> None:
        note = _add(self._body, "p", text, "note")
        if file:
            _add(note, "a", file, "file").set("href", file)

    def html(self) -> str:
        return f"<!doctype html>\n{tostring(self._root, 'unicode', method='html')}\n"


def figure_files(html: str) -> set[str]:
    """The files of the figures on a page."""
    return set(_LINK.findall(html))


def _add(parent: Element, tag: str, text: str = "", kind: str = "") -> Element:
    element = SubElement(parent, tag, {"class": kind} if kind else {})
    element.text = text
    return element
