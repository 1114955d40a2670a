"""One HTML page that needs no network: the summary, the plots and the settings."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import printable, require
from . import wording
from .outputs import Sink
from .parts import Part
from .statistics import FLAG_OF
from .thinning import Peaks, Spans, broken_at_wraps

_COLOURS = {"yaw": "#6a4c93", "pitch": "#1669b2", "roll": "#1b8a5a", "tilt_angle": "#c2571a"}
_SHADES = {"invalid": "rgba(214, 39, 40, 0.22)", "lower hemisphere": "rgba(90, 90, 110, 0.2)"}
_MAX_EVENTS = 5000
_CONFIG = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data: blob:;
 script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'">
<link rel="icon" href="data:,"><title>Fused angles: {name}</title>
<style>
body {{ font: 15px/1.4 system-ui, sans-serif; color: #222; max-width: 1300px; margin: 1.5em auto;
  padding: 0 1em; overflow-wrap: anywhere }}
h1 {{ font-size: 1.5em }} h2 {{ font-size: 1.1em }}
th, td {{ text-align: left; vertical-align: top; padding: .1em 1.2em .1em 0 }}
th {{ color: #555; font-weight: 600; white-space: nowrap }}
.row {{ display: flex; flex-wrap: wrap; gap: .5em 3em; align-items: start; margin: 1em 0 }}
.plots {{ display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 1fr) }}
@media (max-width: 900px) {{ .plots {{ grid-template-columns: minmax(0, 1fr) }} }}
.numbers td {{ text-align: right }}
</style></head><body>
<h1>Fused angles: {name}</h1>
<div class="row">{facts}<div class="numbers">{angles}</div></div>
{remarks}
<div class="plots">{time}{path}</div>
<p>Drag to zoom, and double-click to zoom out. A long recording is thinned to the lowest and
highest sample of each short stretch.</p>
<h2>Settings</h2>{settings}
</body></html>
"""


def _table(rows: Iterable[tuple[Any, ...]]) -> str:
    def cell(tag: str, value: Any) -> str:
        return f"<{tag}>{escape(printable(str(value)))}</{tag}>"

    lines = (
        cell("th", head) + "".join(cell("td", value) for value in rest) for head, *rest in rows
    )
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _degrees(angle: np.ndarray) -> np.ndarray:
    return np.degrees(angle).astype(np.float32)


class Report(Sink):
    def __init__(self, path: Path, *_: Any) -> None:
        self.path = path
        self._plotly = require("plotly.graph_objects", "Writing a report")
        self._curves = {name: Peaks() for name in FLAG_OF}
        self._path = Peaks(values=2)
        self._spans = {name: Spans() for name in ("yaw_valid", "tilt_valid", "lower")}

    def add(self, part: Part) -> None:
        angles, time = part.angles._asdict(), part.elapsed
        valid = {
            name: np.where(angles[flag], angles[name], np.nan) for name, flag in FLAG_OF.items()
        }
        for name, curve in self._curves.items():
            curve.add(time, valid[name])
        self._path.add(time, valid["roll"], valid["pitch"])
        for flag in ("yaw_valid", "tilt_valid"):
            self._spans[flag].add(time, ~angles[flag])
        self._spans["lower"].add(time, angles["tilt_valid"] & (angles["hemisphere"] < 0))

    def finish(self, summary: dict[str, Any]) -> None:
        def html(figure: Any, name: str, script: bool) -> str:
            return figure.to_html(
                full_html=False, include_plotlyjs=script, config=_CONFIG, div_id=name
            )

        settings = summary["settings"].items()
        page = _PAGE.format(
            name=escape(printable(Path(summary["bag"]).resolve().name)),
            facts=_table(wording.facts(summary)),
            angles=_table(wording.angle_rows(summary)),
            remarks=_table(wording.findings(summary, "error") + wording.remarks(summary)),
            time=html(self._time_plots(summary), "time", script=True),
            path=html(self._diamond(), "path", script=False),
            settings=_table((k, "unset" if v in (None, "") else v) for k, v in settings),
        )
        self.path.write_text(page, encoding="utf-8")

    def _figure(self, height: int) -> Any:
        margin = {"l": 60, "r": 15, "t": 35, "b": 45}
        return self._plotly.Figure(
            layout={"template": "plotly_white", "height": height, "margin": margin}
        )

    def _time_plots(self, summary: dict[str, Any]) -> Any:
        figure = self._figure(680).set_subplots(4, 1, shared_xaxes=True, vertical_spacing=0.03)
        in_legend = set()
        for row, (name, curve) in enumerate(self._curves.items(), start=1):
            label, place = name.removesuffix("_angle"), {"row": row, "col": 1}
            time, values = broken_at_wraps(*curve.points) if name == "yaw" else curve.points
            values = _degrees(values)
            known = np.isfinite(values)
            low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
            pad = 0.05 * (high - low) + 0.5
            low, high = float(low - pad), float(high + pad)
            for shade, key in (("invalid", FLAG_OF[name]), ("lower hemisphere", "lower")):
                spans = self._spans[key]
                if count := len(spans.starts):
                    corners = [spans.starts, spans.starts, spans.ends, spans.ends, spans.ends]
                    figure.add_scatter(
                        x=np.transpose(corners).ravel(),
                        y=np.tile(np.array([low, high, high, low, np.nan], np.float32), count),
                        mode="lines",
                        fill="toself",
                        fillcolor=_SHADES[shade],
                        line={"color": _SHADES[shade], "width": 1},
                        hoverinfo="skip",
                        name=shade,
                        legendgroup=shade,
                        showlegend=shade not in in_legend,
                        **place,
                    )
                    in_legend.add(shade)
            style = {"name": label, "showlegend": False, "hovertemplate": "%{x:.3f} s, %{y:.2f}°"}
            line = {"color": _COLOURS[name], "width": 1.2}
            figure.add_scatter(x=time, y=values, mode="lines", line=line, **style, **place)
            # A point between two breaks has no line to show it.
            alone = known & ~np.append(False, known[:-1]) & ~np.append(known[1:], False)
            if alone.any():
                dot = {"color": _COLOURS[name], "size": 3}
                figure.add_scatter(
                    x=time[alone], y=values[alone], mode="markers", marker=dot, **style, **place
                )
            figure.update_yaxes(title_text=f"{label}, °", range=[low, high], **place)
        self._mark_events(figure, summary)
        figure.update_xaxes(range=[0, summary["duration"] or 1])
        figure.update_xaxes(title_text="time, s", row=4, col=1)
        return figure.update_layout(legend={"orientation": "h", "y": 1.05}, showlegend=True)

    def _mark_events(self, figure: Any, summary: dict[str, Any]) -> None:
        time, tilt = self._curves["tilt_angle"].points
        for kind, symbol in (("fall", "triangle-down"), ("near_fall", "triangle-down-open")):
            if events := [event for event in summary["events"] if event["type"] == kind]:
                at = np.array([event["time"] for event in events[:_MAX_EVENTS]])
                known = np.isfinite(tilt)
                figure.add_scatter(
                    x=at,
                    y=_degrees(np.interp(at, time[known], tilt[known])),
                    text=[wording.event_name(event) for event in events[:_MAX_EVENTS]],
                    mode="markers",
                    marker={"symbol": symbol, "size": 12, "color": "#111"},
                    hovertemplate="%{text} at %{x:.2f} s<extra></extra>",
                    name=kind.replace("_", " "),
                    row=4,
                    col=1,
                )

    def _diamond(self) -> Any:
        time, roll, pitch = self._path.points
        figure = self._figure(420)
        figure.add_scatter(
            x=[0, 90, 0, -90, 0],
            y=[90, 0, -90, 0, 90],
            mode="lines",
            line={"color": "#999", "dash": "dot", "width": 1},
            hoverinfo="skip",
        )
        figure.add_scatter(
            x=_degrees(roll),
            y=_degrees(pitch),
            customdata=time.astype(np.float32),
            mode="lines",
            line={"color": _COLOURS["pitch"], "width": 1},
            hovertemplate="%{customdata:.2f} s: roll %{x:.1f}°, pitch %{y:.1f}°<extra></extra>",
        )
        axis = {"range": [-95, 95], "constrain": "domain", "tick0": 0}
        figure.update_xaxes(title_text="← left   roll, °   right →", **axis)
        figure.update_yaxes(title_text="← back   pitch, °   front →", scaleanchor="x", **axis)
        return figure.update_layout(showlegend=False)
