"""One page that overlays the runs' angles, their paths and their mean strides."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from plotly.colors import qualitative
from plotly.subplots import make_subplots

from ...errors import printable
from ..figures import Run
from ..outputs import side_by_side
from .html import render

_PLOTS = (
    # The place, and the titles of x and y
    ((1, 1), "", "pitch, °"),
    ((2, 1), "time, s", "roll, °"),
    ((3, 1), "roll, ° (right)", "pitch, ° (forward)"),
    ((3, 2), "mean stride, %", "pitch, °"),
    ((3, 3), "mean stride, %", "roll, °"),
)


def _curves(run: Run) -> list[tuple[Any, Any]]:
    """Return the x and y of the run's curves, in the order of _PLOTS."""
    time, pitch, roll = run.lean.round(3)
    curves = [(time, pitch), (time, roll), (roll, pitch)]
    if stride := run.summary.get("mean_stride"):
        closed = [np.degrees([*stride[name], stride[name][0]]) for name in ("pitch", "roll")]
        curves += [(np.linspace(0, 100, len(each)), each) for each in closed]
    return curves


def _figure(runs: Sequence[Run]) -> Any:
    palette = qualitative.D3 if len(runs) <= len(qualitative.D3) else qualitative.Dark24
    wide = [{"colspan": 3}, None, None]
    figure = make_subplots(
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


def comparison_page(runs: Sequence[Run]) -> str:
    figures = [run.figures() for run in runs]
    return render("comparison.html", runs=figures, side_by_side=side_by_side, figure=_figure(runs))
