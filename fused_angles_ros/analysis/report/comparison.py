"""One page that overlays the runs' angles, their paths and their mean strides."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import printable, require
from ..outputs import side_by_side
from .html import page, plot, table

if TYPE_CHECKING:
    from ..compare import Run

_PURPOSE = "Writing a report"
_PLOTS = (
    # The place, and the titles of x and y
    ((1, 1), "", "pitch, °"),
    ((2, 1), "time, s", "roll, °"),
    ((3, 1), "roll, ° (right)", "pitch, ° (forward)"),
    ((3, 2), "mean stride, %", "pitch, °"),
    ((3, 3), "mean stride, %", "roll, °"),
)


def _curves(run: "Run") -> list[tuple[Any, Any]]:
    """In the order of _PLOTS."""
    time, pitch, roll = run.lean.round(3)
    curves = [(time, pitch), (time, roll), (roll, pitch)]
    if stride := run.summary.get("mean_stride"):
        closed = [np.degrees([*stride[name], stride[name][0]]) for name in ("pitch", "roll")]
        curves += [(np.linspace(0, 100, len(each)), each) for each in closed]
    return curves


def _figure(runs: Sequence["Run"]) -> Any:
    colours = require("plotly.colors", _PURPOSE).qualitative
    palette = colours.D3 if len(runs) <= len(colours.D3) else colours.Dark24
    wide = [{"colspan": 3}, None, None]
    figure = require("plotly.subplots", _PURPOSE).make_subplots(
        3, 3, specs=[wide, wide, [{}] * 3], row_heights=[2, 2, 3], vertical_spacing=0.07
    )
    for number, run in enumerate(runs):
        # Plotly reads a few HTML tags in a name.
        style = {"name": escape(printable(run.name), quote=False), "legendgroup": str(number)}
        curves = [each for each in zip(_PLOTS, _curves(run)) if len(each[1][0])]
        for index, (((row, column), *_), (x, y)) in enumerate(curves):
            is_stride = column > 1
            figure.add_scatter(
                x=x.astype(np.float32),
                y=y.astype(np.float32),
                mode="lines",
                line={"color": palette[number % len(palette)], "width": 1 + is_stride},
                opacity=1 if is_stride else 0.75,
                showlegend=not index,
                row=row,
                col=column,
                **style,
            )
    for (row, column), x, y in _PLOTS:
        figure.update_xaxes(title_text=x, row=row, col=column)
        figure.update_yaxes(title_text=y, title_standoff=4, row=row, col=column)
    figure.update_xaxes(matches="x", row=2, col=1)
    figure.update_yaxes(scaleanchor="x3", row=3, col=1)
    return figure.update_layout(
        template="plotly_white", height=950, margin={"l": 50, "r": 10, "t": 20, "b": 40}
    )


def comparison_page(runs: Sequence["Run"]) -> str:
    figures = [run.figures() for run in runs]
    return page(
        f"Fused angles: {len(runs)} run{'' if len(runs) == 1 else 's'} compared",
        f'<div class="numbers wide">{table(side_by_side.rows(figures))}</div>',
        f"<p>{side_by_side.NOTE}</p>",
        table(side_by_side.remarks(figures)),
        plot(_figure(runs), "runs", script=True),
        "<p>Click a name to hide its run, and double-click it to see that alone. A mean stride",
        "begins as the body leans furthest to the right. Long runs are thinned to the lowest and",
        "highest sample of each short stretch.</p>",
    )
