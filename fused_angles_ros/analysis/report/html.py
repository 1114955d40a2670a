"""Renders the pages in templates/. They need no network, and text from a recording stays text."""

from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ...errors import printable

_CONFIG = {"displaylogo": False, "responsive": True, "showSendToCloud": False}


def _plot(figure: Any, name: str, script: bool = False) -> Markup:
    """Embed a Plotly figure. The first one on a page must bring Plotly's script."""
    html = figure.to_html(full_html=False, include_plotlyjs=script, config=_CONFIG, div_id=name)
    return Markup(html)


def render(template: str, **values: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["plot"] = _plot
    return pages.get_template(template).render(values)
