"""Process 5: is this potential fall a fall?"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from riskmon.detect.descent import Descent
from riskmon.detect.engines import DECISION, POSE, TRANSITION
from riskmon.detect.sensitivity import Sensitivity
from riskmon.detect.verifier import Verifier
from riskmon.detect.wearable import Felt
from riskmon.events import Crossing, EventKind, Evidence
from riskmon.levels import RiskLevel

FALL_GRADE = 0.5
NEAR_FALL_GRADE = 0.3
STUMBLE_MPS = 1.6
PLUNGE_MPS = 1.3
FELT_WEIGHT = 0.7
TILT_WEIGHT = 0.15
CARRY_ON_S = 0.2
"""Someone lost in mid-fall is taken to have kept their speed for this long."""
MAY_BE_DOWN = 0.5
"""A verifier's grade from which someone who vanished while descending is taken to be on the floor."""


@dataclass(frozen=True, slots=True)
class Verdict:
    """`kind` is None for an everyday movement."""

    kind: EventKind | None
    may_be_down: bool
    evidence: Evidence
    """Without the path, and the limits crossed on it, which process 5 does not know."""
    at_s: float


@dataclass(frozen=True, slots=True)
class Support:
    """What else speaks for a fall. Having none of it counts for nothing, and never against."""

    felt: Felt | None = None
    tilted: bool = False
    """Whether the resident's recent walks lean to one side."""

    def strengthen(self, opinion: float) -> float:
        """Each takes its share of the doubt that is left."""
        felt = FELT_WEIGHT * self.felt.grade if self.felt else 0.0
        return 1 - (1 - opinion) * (1 - felt) * (1 - TILT_WEIGHT * self.tilted)


def process_5_confirm(
    descent: Descent,
    level: RiskLevel,
    limits: Sensitivity,
    verifiers: Mapping[str, Verifier],
    support: Support,
) -> Verdict:
    """Grade the pose and the transition, ask the verifier, and decide."""
    unseen_m = max(descent.last_mps, 0) * max(CARRY_ON_S - descent.watched_s, 0)
    pose = POSE(descent.hip_m - unseen_m, descent.head_m - unseen_m, descent.trunk_tilt_deg)
    transition = TRANSITION(descent.speed_mps / limits.fast_mps, descent.drop_m, descent.steadiness)
    sudden, slump = verifiers["sudden"](descent), verifiers["slump"](descent)
    # Only speed tells a slump from lying down on purpose, so only at high risk does a slump count.
    verifier = max(sudden, slump) if level is RiskLevel.HIGH else sudden
    grade = DECISION(pose, transition, support.strengthen(verifier))

    kind, crossed = None, []
    if grade >= FALL_GRADE:
        kind, crossed = EventKind.FALL, [Crossing("fall_grade", grade, FALL_GRADE)]
    elif grade >= NEAR_FALL_GRADE:
        kind, crossed = EventKind.NEAR_FALL, [Crossing("fall_grade", grade, NEAR_FALL_GRADE)]
    elif _stumbled(descent):
        kind, crossed = EventKind.NEAR_FALL, [Crossing("speed_3d_mps", descent.speed_3d_mps, STUMBLE_MPS)]

    grades = {"pose_grade": pose, "transition_grade": transition, "verifier": verifier, "fall_grade": grade}
    measured = {
        name: None if math.isnan(value) else value for name, value in (asdict(descent) | grades).items()
    }
    del measured["landed_s"]
    may_be_down = max(sudden, slump) >= MAY_BE_DOWN and (pose > 0 or descent.last_mps > 0.3)
    may_be_down |= descent.last_mps >= PLUNGE_MPS and descent.shoulder_m < 0.85
    summary, sensors, at_s = _summary(descent, kind), ["skeleton"], descent.landed_s
    if support.felt:
        measured |= support.felt.measured
        if support.felt.grade >= NEAR_FALL_GRADE:
            summary, sensors, at_s = (
                f"{summary} {support.felt.summary}",
                [*sensors, "wearable"],
                support.felt.at_s,
            )
    if support.tilted:
        measured["gait_tilt"] = 1.0
    return Verdict(kind, may_be_down, Evidence(summary, (), measured, tuple(crossed), tuple(sensors)), at_s)


def _stumbled(descent: Descent) -> bool:
    """A lurch that was caught: quicker and shallower than bending to the floor."""
    caught = descent.rebound_m >= descent.drop_m / 2 and 0.2 < descent.drop_m < 0.45
    return caught and descent.duration_s <= 0.42 and descent.speed_3d_mps >= STUMBLE_MPS


def _summary(descent: Descent, kind: EventKind | None) -> str:
    drop = (
        f"Dropped {descent.drop_m:.2f} m in {descent.duration_s:.1f} s, at up to {descent.speed_mps:.1f} m/s"
    )
    if kind is not EventKind.FALL:
        return f"{drop}, but no fall was confirmed."
    pose = "lying" if descent.trunk_tilt_deg > 55 else "down"
    return f"{drop}, and ended {pose} with hips {max(descent.hip_m, 0):.2f} m above the floor."
