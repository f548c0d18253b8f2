"""The report's charts, as plotly figures. They have a fixed size, which fits a phone and prints as it is shown."""

from functools import cache
from typing import Any, TypeAlias

from plotly.offline import get_plotlyjs

from riskmon.reports.week_data import Trend

Chart: TypeAlias = dict[str, Any]

CONFIG = {"showSendToCloud": False, "displayModeBar": False}
_LINE, _MUTED, _GRID = "#0f6674", "#5b6770", "#e6e9ec"


@cache
def plotly_js() -> bytes:
    return str(get_plotlyjs()).encode()


def trend_chart(trend: Trend) -> Chart:
    measure, days = trend.measure, [day.isoformat() for day in trend.weekly]
    values = list(trend.weekly.values())
    line = {
        "x": days,
        "y": values,
        "mode": "lines+markers",
        "cliponaxis": False,
        "line": {"color": _LINE, "width": 2},
        "marker": {"size": [5] * (len(days) - 1) + [11], "opacity": 1},
        "hovertemplate": f"Week from %{{x|%-d %b}}: %{{y:.{measure.digits}f}} {measure.unit}<extra></extra>",
    }
    data = [line]
    if trend.baseline is not None:
        dashes = {"color": _MUTED, "width": 1, "dash": "dash"}
        data.append(
            {"x": days, "y": [trend.baseline] * len(days), "mode": "lines", "line": dashes, "hoverinfo": "skip"}
        )
    # Never narrower than a notable change either way, or noise would look like one.
    known = [value for value in (*values, trend.baseline) if value is not None]
    low, high = min(known) - measure.notable, max(known) + measure.notable
    y_range = [max(low, 0) if min(known) >= 0 and measure.key != "tilt_deg" else low, high]
    x_axis = {"type": "date", "tickformat": "%-d %b", "tickvals": days[2::3]}
    return {"data": data, "layout": _layout(x_axis, {"range": y_range})}


def activity_chart(up_by_hour: list[float | None]) -> Chart:
    bars = {
        "type": "bar",
        "x": list(range(24)),
        "y": up_by_hour,
        "marker": {"color": _LINE},
        "hovertemplate": "From %{x}:00: %{y:.0f} minutes<extra></extra>",
    }
    unwatched = [hour for hour, minutes in enumerate(up_by_hour) if minutes is None]
    crosses: dict[str, Any] = {"x": unwatched, "y": [0] * len(unwatched), "mode": "markers", "hoverinfo": "skip"}
    crosses["marker"] = {"symbol": "x", "color": _MUTED}
    x_axis = {"tickvals": [0, 6, 12, 18], "ticktext": ["0:00", "6:00", "12:00", "18:00"], "range": [-1, 24]}
    return {"data": [bars, crosses], "layout": _layout(x_axis, {"rangemode": "tozero"})}


def _layout(x_axis: dict[str, Any], y_axis: dict[str, Any]) -> dict[str, Any]:
    fixed = {"fixedrange": True, "zeroline": False}
    return {
        "width": 310,
        "height": 108,
        "margin": {"l": 36, "r": 14, "t": 6, "b": 22},
        "showlegend": False,
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": "Inter, system-ui, sans-serif", "size": 11, "color": _MUTED},
        "xaxis": fixed | {"showgrid": False} | x_axis,
        "yaxis": fixed | {"gridcolor": _GRID, "nticks": 5} | y_axis,
    }
