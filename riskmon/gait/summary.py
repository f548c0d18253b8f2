"""Pools walks into one picture of a gait. Medians, so that one odd walk changes nothing."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from riskmon.gait.factors import FACTORS, risk_score
from riskmon.gait.walk import Side, Walk

FEWEST_STEP_PAIRS = 10


@dataclass(frozen=True, slots=True)
class GaitSummary:
    """The measures of `Walk`, pooled, and without their signs. A value that could not be measured is None."""

    walks: int
    speed_mps: float
    cadence_spm: float
    stride_length_m: float
    step_asymmetry: float
    step_time_asymmetry: float
    weaker_side: Side | None
    step_time_variability: float | None
    """The standard deviation of one foot's step time within a walk, over its mean."""
    step_width_m: float
    foot_lift_m: float
    foot_lift_gap_m: float
    trunk_sway_deg: float
    trunk_pitch_deg: float
    arm_spread_m: float | None
    risk_score: float
    """0 to 1. It orders gaits by how far they are from a healthy one; it is not a probability."""


def summarise(walks: Sequence[Walk]) -> GaitSummary | None:
    if not walks:
        return None

    def typical(name: str) -> float:
        return abs(float(median(getattr(walk, name) for walk in walks)))

    measures = {factor.measure: _median(getattr(walk, factor.measure) for walk in walks) for factor in FACTORS}
    side, votes = Counter(walk.weaker_side for walk in walks).most_common(1)[0]
    return GaitSummary(
        walks=len(walks),
        speed_mps=typical("speed_mps"),
        cadence_spm=typical("cadence_spm"),
        stride_length_m=typical("stride_length_m"),
        step_asymmetry=typical("step_asymmetry"),
        step_time_asymmetry=typical("step_time_asymmetry"),
        weaker_side=side if votes > len(walks) / 2 else None,
        step_time_variability=_step_time_variability(walks),
        step_width_m=typical("step_width_m"),
        foot_lift_m=typical("foot_lift_m"),
        foot_lift_gap_m=typical("foot_lift_gap_m"),
        trunk_sway_deg=typical("trunk_sway_deg"),
        trunk_pitch_deg=typical("trunk_pitch_deg"),
        arm_spread_m=measures["arm_spread_m"],
        risk_score=risk_score(measures),
    )


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return abs(median(known)) if known else None


def _step_time_variability(walks: Sequence[Walk]) -> float | None:
    """A walk across a room has too few steps of its own. Each foot is compared with itself in the same walk,
    so that neither a limp nor a change of pace between walks passes for unsteadiness."""
    squares, freedom = 0.0, 0
    for times in (walk.step_times_s[foot::2] for walk in walks for foot in (0, 1)):
        if len(times) > 1:
            mean = fmean(times)
            squares += sum((time / mean - 1) ** 2 for time in times)
            freedom += len(times) - 1
    return math.sqrt(squares / freedom) if freedom >= FEWEST_STEP_PAIRS else None
