"""A static figure of the angles, for a paper or a slide, with Matplotlib."""

from typing import Any

from matplotlib.figure import Figure

from ..summary import Summary
from .curves import COLOURS, CurveSink

_ROWS = ("pitch", "roll", "yaw")


class Plot(CurveSink):
    def finish(self, summary: Summary) -> None:
        figure = Figure(figsize=(7, 4.6), constrained_layout=True)
        rows, curves = figure.subplots(len(_ROWS), sharex=True), self.curves
        legend: dict[str, Any] = {}
        falls = [event.time for event in summary.events if event.type == "fall"]
        for axes, name in zip(rows, _ROWS):
            spans = curves.spans["yaw" if name == "yaw" else "tilt"]
            whole = axes.get_xaxis_transform()
            if len(spans.starts):
                bars = list(zip(spans.starts, spans.ends - spans.starts))
                axes.broken_barh(bars, (0, 1), transform=whole, color="#f3c9c9", label="invalid")
            if len((band := curves.band(name))[0]):
                axes.fill_between(*band, color="0.8", linewidth=0, label="± tilt_std")
            if len((truth := curves.points(f"true {name}"))[0]):
                axes.plot(*truth, color="black", linewidth=0.6, label="truth")
            if falls:
                axes.vlines(
                    falls, 0, 1, "0.3", "dotted", label="fall", transform=whole, linewidth=0.8
                )
            axes.plot(*curves.points(name), color=COLOURS[name], linewidth=0.9)
            axes.set_ylabel(f"fused {name} (°)")
            axes.grid(color="0.92")
            axes.set_axisbelow(True)
            axes.spines[["top", "right"]].set_visible(False)
            handles, labels = axes.get_legend_handles_labels()
            legend |= dict(zip(labels, handles))
        start = summary.start
        rows[-1].set(xlabel="time (s)", xlim=(start, start + (summary.duration or 1)))
        if legend:
            place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncol": len(legend)}
            rows[0].legend(legend.values(), legend, frameon=False, fontsize="small", **place)
        figure.align_ylabels()
        figure.savefig(self.path, dpi=200)
