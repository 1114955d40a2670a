"""What the report and the index share: a page that needs no network, in which text stays text."""

from collections.abc import Iterable
from html import escape
from typing import Any

from ...errors import printable

_CONFIG = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data: blob:;
 script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'">
<link rel="icon" href="data:,"><title>{title}</title>
<style>
body {{ font: 15px/1.4 system-ui, sans-serif; color: #222; max-width: 1300px; margin: 1.5em auto;
  padding: 0 1em; overflow-wrap: anywhere }}
h1 {{ font-size: 1.5em }} h2 {{ font-size: 1.1em }} table {{ border-collapse: collapse }}
th, td {{ text-align: left; vertical-align: top; padding: .15em 1.2em .15em 0 }}
th {{ color: #555; font-weight: 600; white-space: nowrap }}
.row {{ display: flex; flex-wrap: wrap; gap: .5em 3em; align-items: start; margin: 1em 0 }}
.plots {{ display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 1fr) }}
.falls {{ display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)) }}
@media (max-width: 900px) {{ .plots, .falls {{ grid-template-columns: minmax(0, 1fr) }} }}
.numbers td {{ text-align: right }}
.wide {{ overflow-x: auto; white-space: nowrap }} .wide tr:first-child {{ font-weight: 600 }}
.verdict {{ font-size: 1.1em; border-left: 4px solid #999; padding: .6em 1em }}
.alarm {{ background: #fdecea; border-color: #c62828 }} .odd {{ background: #fff6dd }}
.good {{ background: #eaf6ec; border-color: #2e933c }}
.index td, .index th {{ padding: .35em .8em; border-bottom: 1px solid #ddd }}
.index .bad {{ background: #fdecea; font-weight: 600 }}
</style></head><body>
<h1>{title}</h1>
{body}
</body></html>
"""


def text(value: Any) -> str:
    return escape(printable(str(value)))


def table(rows: Iterable[tuple[Any, ...]]) -> str:
    """The first cell of each row is its heading."""
    lines = (
        f"<tr><th>{text(head)}</th>{''.join(f'<td>{text(cell)}</td>' for cell in rest)}</tr>"
        for head, *rest in rows
    )
    return f"<table>{''.join(lines)}</table>"


def plot(figure: Any, name: str, script: bool = False) -> str:
    """The first on a page must bring Plotly's script."""
    return figure.to_html(full_html=False, include_plotlyjs=script, config=_CONFIG, div_id=name)


def page(title: str, *parts: str) -> str:
    return _PAGE.format(title=text(title), body="\n".join(parts))
