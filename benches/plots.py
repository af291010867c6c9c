"""The plots of docs/performance.md."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from harness import OUT

COLORS = ["#d9632b", "#1f6fb4", "#6b7280", "#2b9163", "#8e4fa8", "#b8962e"]


def lines(
    name: str, title: str, axis: str, steps: Sequence[float], seconds: Mapping[str, Sequence[float]]
) -> None:
    """Draws times against `steps`, both on logarithmic axes."""
    figure = Figure(figsize=(5.2, 4), layout="constrained")
    plot = figure.subplots()
    for (label, times), color in zip(seconds.items(), COLORS, strict=False):
        plot.loglog(steps, [1e3 * time for time in times], "o-", label=label, color=color, ms=4)
    plot.set(title=title, xlabel=axis, ylabel="milliseconds")
    plot.set_xticks(steps, [f"{step:g}" for step in steps])
    plot.set_xticks([], minor=True)
    plot.yaxis.set_major_formatter("{x:g}")
    plot.yaxis.set_minor_formatter(lambda y, _: f"{y:g}" if f"{y:e}"[0] in "25" else "")
    plot.grid(alpha=0.25)
    plot.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")
    figure.savefig(OUT / f"time-by-{name}.png", dpi=130)
