"""Small tools for short series and for directions."""

import math

import numpy as np

from riskmon.samples import Floats


def resample(t: Floats, values: Floats, grid: Floats) -> Floats:
    """Each column of `values` at the times in `grid`, bridging NaN. A column with no value stays NaN."""
    columns = values.reshape(len(t), -1).T
    out = np.full((len(columns), len(grid)), np.nan)
    for row, column, known in zip(out, columns, ~np.isnan(columns), strict=True):
        if known.any():
            row[:] = np.interp(grid, t[known], column[known])
    return out.T.reshape(len(grid), *values.shape[1:])


def running_median(values: Floats, width: int) -> Floats:
    """Along the first axis, for an odd `width`. Removes spikes and leaves ramps as they are."""
    return np.sort(_windows(values, width), axis=1)[:, width // 2]


def running_mean(values: Floats, width: int) -> Floats:
    """Along the first axis, for an odd `width`."""
    mean: Floats = _windows(values, width).mean(axis=1)
    return mean


def _windows(values: Floats, width: int) -> Floats:
    around = np.arange(len(values))[:, None] + np.arange(width) - width // 2
    return values.take(around, axis=0, mode="clip")


def turning_points(values: Floats, swing: float) -> list[int]:
    """Alternating peaks and troughs: those that the series comes to, and leaves, by more than `swing`."""
    series = values.tolist()
    points: list[int] = []
    highest = lowest = rising = 0
    for i, value in enumerate(series):
        highest = i if value > series[highest] else highest
        lowest = i if value < series[lowest] else lowest
        if rising >= 0 and series[highest] - value > swing:
            points += [highest] * rising
            rising, lowest = -1, i
        elif rising <= 0 and value - series[lowest] > swing:
            points += [lowest] * -rising
            rising, highest = 1, i
    return points


def angle_deg(one: Floats, other: Floats) -> float:
    return math.degrees(math.acos(min(max(float(unit(one) @ unit(other)), -1), 1)))


def unit(vector: Floats) -> Floats:
    return vector / (math.hypot(*vector.tolist()) or 1.0)


def median_of_known(values: Floats) -> float:
    """NaN if none is."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan
