"""The report's plots, with Plotly."""

from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from ...attitude.settings import Settings
from ..outputs import wording
from ..summary import Event, Summary
from .curves import ANGLES, COLOURS, SENSORS, Curves

_AXES = ("#d1495b", "#2e933c", "#3066be")
_SHADES = {"invalid": "rgba(214, 39, 40, 0.22)", "lower hemisphere": "rgba(90, 90, 110, 0.2)"}
_BAND = "rgba(120, 120, 120, 0.3)"
_MAX_EVENTS = 5000
_GRAVITY_IN = {"m/s²": 9.81, "g": 1, "mg": 1000}


def _extent(*values: np.ndarray, least: float = 0.5) -> list[float]:
    known = np.concatenate(values)
    known = known[np.isfinite(known)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    pad = 0.05 * (high - low) + least
    return [float(low - pad), float(high + pad)]


def _outline(time: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return a closed shape around each valid stretch, with a few thousand corners in all."""
    edges = np.flatnonzero(np.diff(np.isfinite(low), prepend=False, append=False))
    step, shapes = len(time) // 1500 + 1, [np.empty((2, 0))]
    for start, end in edges.reshape(-1, 2)[:_MAX_EVENTS]:
        at = np.arange(0, end - start, step)
        when = time[start:end][at]
        top = np.maximum.reduceat(high[start:end], at)
        bottom = np.minimum.reduceat(low[start:end], at)
        shapes.append(np.c_[[when, top], [when[::-1], bottom[::-1]], [np.nan, np.nan]])
    return np.hstack(shapes)


def _sensor_units(settings: Settings) -> tuple[str, str]:
    """Return the units in which the driver sent the gyro and the accelerometer."""
    scale, gravity = abs(settings.gyro_scale[0]), settings.gravity
    gyro = settings.gyro_unit if 0.5 < scale < 2 else f"{scale:.3g} {settings.gyro_unit}"
    known = (unit for unit, size in _GRAVITY_IN.items() if abs(gravity / size - 1) < 0.2)
    return gyro, next(known, f"g / {gravity:g}")


class _Panels:
    """Plots above each other with one time axis, and each name once in the legend."""

    def __init__(self, figure: Figure, count: int) -> None:
        self.figure = figure.set_subplots(count, 1, shared_xaxes=True, vertical_spacing=0.025)
        self.figure.update_xaxes(title_text="time, s", row=count, col=1)
        self.figure.update_layout(legend={"orientation": "h", "yanchor": "bottom", "y": 1.01})
        self.row, self._named = 0, set[str]()

    def begin(self, title: str, extent: list[float] | None = None) -> None:
        self.row += 1
        self.figure.update_yaxes(title_text=title, range=extent, row=self.row, col=1)

    def add(
        self, name: str, x: np.ndarray, y: np.ndarray, listed: bool = True, **style: Any
    ) -> None:
        if len(x):
            style = {"mode": "lines", "hovertemplate": "%{x:.3f} s, %{y:.4g}"} | style
            self.figure.add_scatter(
                x=x,
                y=y.astype(np.float32),
                name=name,
                legendgroup=name,
                showlegend=listed and name not in self._named,
                row=self.row,
                col=1,
                **style,
            )
            self._named.add(name)

    def area(self, name: str, x: np.ndarray, y: np.ndarray, colour: str) -> None:
        fill = {"fill": "toself", "fillcolor": colour, "line": {"color": colour, "width": 1}}
        self.add(name, x, y, True, hoverinfo="skip", hovertemplate=None, **fill)

    def sensors(self, points: Any, settings: Settings) -> None:
        for (title, names), unit in zip(SENSORS.items(), _sensor_units(settings)):
            self.begin(f"{title}<br>{unit}")
            for name, colour in zip(names, _AXES):
                self.add(name[-1], *points(name), line={"color": colour, "width": 1})


def over_time(curves: Curves, summary: Summary) -> Figure:
    count = len(ANGLES) + len(SENSORS) + bool(summary.truth)
    rows = _Panels(_figure(40 + 150 * count), count)
    for name in ANGLES:
        (time, values), truth = curves.points(name), curves.points(f"true {name}")
        low, high = extent = _extent(values, truth[1])
        rows.begin(f"{name}, °", extent)
        for shade, key in zip(_SHADES, ("yaw" if name == "yaw" else "tilt", "lower")):
            starts, ends = curves.spans[key].starts, curves.spans[key].ends
            corners = np.transpose([starts, starts, ends, ends, ends]).ravel()
            heights = np.tile([low, high, high, low, np.nan], len(starts))
            rows.area(shade, corners, heights, _SHADES[shade])
        rows.area("± tilt_std", *_outline(*curves.band(name)), colour=_BAND)  # type: ignore[misc]
        rows.add("truth", *truth, line={"color": "#111", "width": 1})
        rows.add(name, time, values, False, line={"color": COLOURS[name], "width": 1.2})
        # A point between two breaks has no line to show it.
        known = np.isfinite(values)
        alone = known & ~np.append(False, known[:-1]) & ~np.append(known[1:], False)
        dot = {"color": COLOURS[name], "size": 3}
        rows.add(name, time[alone], values[alone], False, mode="markers", marker=dot)
    _mark_events(rows, curves, summary.events)
    if summary.truth:
        rows.begin("tilt error, °")
        time, error = curves.points("error")
        rows.add("tilt error", time, error, False, line={"color": "#111", "width": 1})
    rows.sensors(curves.points, summary.settings)
    start = summary.start
    return rows.figure.update_xaxes(range=[start, start + (summary.duration or 1)])


def close_up(event: Event, columns: dict[str, np.ndarray], summary: Summary) -> Figure:
    rows, time = _Panels(_figure(460), 1 + len(SENSORS)), columns["time"]
    rows.begin("angle, °")
    for name in ANGLES[1:]:
        rows.add(name, time, columns[name], line={"color": COLOURS[name], "width": 1.5})
    rows.sensors(lambda name: (time, columns[name]), summary.settings)
    return rows.figure.add_vline(event.time, line={"color": "#111", "dash": "dot", "width": 1})


def lean(curves: Curves) -> Figure:
    """Plot the path of pitch and roll, within the diamond that bounds them."""
    time, roll, pitch = curves.path.points
    figure, dotted = _figure(420), {"color": "#999", "dash": "dot", "width": 1}
    figure.add_scatter(
        x=[0, 90, 0, -90, 0], y=[90, 0, -90, 0, 90], mode="lines", line=dotted, hoverinfo="skip"
    )
    figure.add_scatter(
        x=roll.astype(np.float32),
        y=pitch.astype(np.float32),
        customdata=time.astype(np.float32),
        mode="lines",
        line={"color": COLOURS["pitch"], "width": 1},
        hovertemplate="%{customdata:.2f} s: roll %{x:.1f}°, pitch %{y:.1f}°<extra></extra>",
    )
    reach = max(map(abs, _extent(roll, pitch)))
    axis = {"range": [-reach, reach], "constrain": "domain", "zerolinecolor": "#999"}
    figure.update_xaxes(title_text="← left   roll, °   right →", **axis)
    figure.update_yaxes(title_text="← back   pitch, °   front →", scaleanchor="x", **axis)
    return figure.update_layout(showlegend=False)


def _figure(height: int) -> Figure:
    margin = {"l": 60, "r": 15, "t": 45, "b": 45}
    return Figure(layout={"template": "plotly_white", "height": height, "margin": margin})


def _mark_events(rows: _Panels, curves: Curves, events: list[Event]) -> None:
    time, tilt = curves.points("tilt")
    known = np.isfinite(tilt)
    for kind, symbol in (("fall", "triangle-down"), ("near_fall", "triangle-down-open")):
        if chosen := [event for event in events if event.type == kind][:_MAX_EVENTS]:
            at = np.array([event.time for event in chosen])
            rows.add(
                kind.replace("_", " "),
                at,
                np.interp(at, time[known], tilt[known]),
                text=[wording.event_name(event) for event in chosen],
                mode="markers",
                marker={"symbol": symbol, "size": 12, "color": "#111"},
                hovertemplate="%{text} at %{x:.2f} s<extra></extra>",
            )
