"""Mamdani and Sugeno engines over ordinary fuzzy sets.

They use scikit-fuzzy's membership and defuzzification functions, but not its `ControlSystem`: that one is a
hundred times slower, shares inputs between users, and can answer with the previous input's result.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np
from skfuzzy import defuzz, trapmf

from riskmon.fuzzy.sets import Trapezoid

Terms: TypeAlias = Mapping[str, Trapezoid]
Conclusion = TypeVar("Conclusion")

ANY = "-"
"""In a rule table: this input does not matter."""

_UNIVERSE = np.linspace(-0.5, 1.5, 41)


@dataclass(frozen=True)
class Mamdani:
    """Min for firing and implication, max to join, centroid to reduce. A rule lists a term per input."""

    inputs: Mapping[str, Terms]
    output: Terms
    rules: Sequence[tuple[tuple[str, ...], str]]

    def __call__(self, *values: float) -> float:
        joined = np.zeros_like(_UNIVERSE)
        for grades, conclusion in _fire(self.inputs, self.rules, values):
            joined = np.maximum(joined, np.minimum(min(grades), trapmf(_UNIVERSE, self.output[conclusion])))
        return round(float(defuzz(_UNIVERSE, joined, "centroid")), 6)


@dataclass(frozen=True)
class Sugeno:
    """Zero order: the mean of the rules' numbers, each weighted by the product of its grades."""

    inputs: Mapping[str, Terms]
    rules: Sequence[tuple[tuple[str, ...], float]]

    def __call__(self, *values: float) -> float:
        fired = [(math.prod(grades), number) for grades, number in _fire(self.inputs, self.rules, values)]
        return sum(weight * number for weight, number in fired) / sum(weight for weight, _ in fired)


def _fire(
    inputs: Mapping[str, Terms], rules: Sequence[tuple[tuple[str, ...], Conclusion]], values: Sequence[float]
) -> Iterator[tuple[list[float], Conclusion]]:
    """The grades and conclusion of each rule that applies."""
    if not all(map(math.isfinite, values)):
        raise ValueError(f"fuzzy inputs must be numbers, not {dict(zip(inputs, values, strict=True))}")
    memberships = [
        {ANY: 1.0} | {name: float(trapmf(np.array([value]), shape)[0]) for name, shape in terms.items()}
        for terms, value in zip(inputs.values(), values, strict=True)
    ]
    for conditions, conclusion in rules:
        grades = [membership[term] for membership, term in zip(memberships, conditions, strict=True)]
        if min(grades) > 0:
            yield grades, conclusion
