"""The shapes of fuzzy sets, for engines of either type."""

from typing import TypeAlias

Trapezoid: TypeAlias = tuple[float, float, float, float]

_FAR = 1e6


def below(full: float, none: float) -> Trapezoid:
    return (-_FAR, -_FAR, full, none)


def above(none: float, full: float) -> Trapezoid:
    return (none, full, _FAR, _FAR)


def around(centre: float) -> Trapezoid:
    """An output set. It is symmetric, even at 0 and 1, so that a rule firing alone gives exactly `centre`."""
    return (centre - 0.5, centre, centre, centre + 0.5)
