"""The manual's line plots, as SVG files whose bytes depend on the figures alone."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Line = tuple[Sequence[float], Sequence[float]]


def draw_lines(
    lines: Mapping[str, Line],
    path: Path,
    marker: str = "",
    names: Mapping[str, tuple[float, float]] | None = None,
    levels: Mapping[str, float] | None = None,
    **axes_settings: Any,
) -> None:
    """Each line is its x and its y values. `names` label points, and `levels` values of x.

    The other keywords are those of Matplotlib's `Axes.set`.
    """
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, (x, y) in lines.items():
        axes.plot(x, y, linewidth=2, marker=marker, label=name)
    for name, point in (names or {}).items():
        axes.annotate(name, point, (5, 4), textcoords="offset points")
    for name, level in (levels or {}).items():
        axes.axvline(level, color="grey", linestyle=":")
        foot = axes.get_xaxis_transform()
        axes.text(level, 0.02, name, transform=foot, rotation=90, ha="right", color="dimgrey")
    axes.set(**axes_settings)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "sureparse"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None, "Type": None})
