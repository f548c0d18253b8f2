"""Measures one straight walk. Everything is taken along and across the walking direction.

This is what the prose of Nizam 2018 describes; its printed formulas (4) to (6) measure something else.
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

import numpy as np

from riskmon.gait.bouts import Stretch
from riskmon.gait.tilt import turns_of
from riskmon.samples import Floats, Joint
from riskmon.signals import resample, running_mean, running_median, turning_points

SAMPLES_PER_M = 60  # Sampling by distance makes every filter below suit a slow walk as well as a brisk one.
SLOWEST_MPS, FASTEST_MPS = 0.17, 2.2
SMALLEST_SWING_M = 0.12
FEWEST_STEPS = 3
GOOD_QUALITY = 0.5

_ANKLES = [Joint.ANKLE_LEFT, Joint.ANKLE_RIGHT]
SIDES = np.array(
    [
        (Joint.SHOULDER_LEFT, Joint.HIP_LEFT, Joint.KNEE_LEFT, Joint.ANKLE_LEFT, Joint.WRIST_LEFT),
        (Joint.SHOULDER_RIGHT, Joint.HIP_RIGHT, Joint.KNEE_RIGHT, Joint.ANKLE_RIGHT, Joint.WRIST_RIGHT),
    ]
).T
LEFTWARD, UPWARD, FORWARD = range(3)


class Side(StrEnum):
    LEFT = "left"
    RIGHT = "right"


@dataclass(frozen=True, slots=True)
class Walk:
    """One straight walk. An asymmetry is left less right, over their mean. It keeps its sign, so that pooling
    walks cancels noise and leaves a real limp.
    """

    at_s: float
    duration_s: float
    quality: float
    """0 to 1: how much of the walk was tracked, and how well the steps add up to the distance covered."""
    speed_mps: float
    cadence_spm: float
    stride_length_m: float
    left_step_m: float
    right_step_m: float
    step_asymmetry: float
    step_time_asymmetry: float
    weaker_side: Side | None
    """The leg that is stood on for less, so that the other's step is short and quick. None if about equal."""
    step_times_s: tuple[float, ...]
    """In order, and so from alternate feet."""
    step_width_m: float
    foot_lift_m: float
    foot_lift_gap_m: float
    """How much higher the left foot is lifted than the right. A dropped foot is lifted high."""
    trunk_sway_deg: float
    """The range of sideways lean within a stride."""
    trunk_pitch_deg: float
    """The range of forward and backward lean within a stride."""
    lean_deg: float
    lean_change_deg: float
    """Sideways lean at its turning points, positive to the left, and its mean change between them."""
    arm_spread_m: float | None
    """Between the wrists, across the walking direction."""
    body_m: float
    """The size of the body, to tell the resident from other people."""

    @property
    def steps(self) -> int:
        return round(self.duration_s * self.cadence_spm / 60)


def measure_walk(stretch: Stretch) -> Walk | None:
    """None if this is no walk (a wheelchair, a stumble, a ghost), or too badly tracked to measure."""
    t, pelvis = stretch.t, stretch.joints[:, Joint.SPINE_BASE]
    velocity = np.polyfit(t - t[0], pelvis[:, ::2], 1)[0]
    speed_mps = math.hypot(*velocity)
    if not SLOWEST_MPS <= speed_mps <= FASTEST_MPS:
        return None
    x, z = velocity / speed_mps
    axes = np.array([[z, 0, -x], [0, 1, 0], [x, 0, z]])
    grid = np.arange(t[0], t[-1], 1 / (speed_mps * SAMPLES_PER_M))
    limbs = running_median(resample(t, stretch.joints[:, SIDES] @ axes.T, grid), 3)
    shoulders, hips, _, ankles, wrists = limbs.swapaxes(0, 1)
    trunk = (shoulders - hips).mean(axis=1)
    if np.isnan(limbs[:, :4]).any() or np.median(hips[..., UPWARD] - ankles[..., UPWARD]) < 0.45:
        return None

    left_ahead = running_mean(running_median(ankles[:, 0, FORWARD] - ankles[:, 1, FORWARD], 5), 3)
    turns = _footfalls(left_ahead)
    if len(turns) < FEWEST_STEPS:
        return None
    # The foot that leads at one turning point stands until the next, while the other swings past it.
    first_foot = int(left_ahead[turns[0]] < left_ahead[turns[1]])
    phases = [slice(a, b + 1) for a, b in pairwise([0, *turns, len(grid) - 1])]
    standing = [(first_foot + 1 + i) % 2 for i in range(len(phases))]
    prints = np.array([_footprint(ankles[phase, foot]) for phase, foot in zip(phases, standing, strict=True)])
    steps = np.diff(prints, axis=0)
    left_m, right_m = _by_side(steps[:, FORWARD], standing[1])

    step_times = np.diff([_strike_s(grid[phase], left_ahead[phase]) for phase in phases[:-1]])
    skip = int(len(step_times) > 3)  # The first swing may have been from rest, so it is used only if needed.
    left_s, right_s = _by_side(step_times[skip:], standing[2 + skip])
    lifts = [_lift_m(ankles[p, 1 - foot, UPWARD]) for p, foot in zip(phases[1:-1], standing[1:-1], strict=True)]
    left_lift_m, right_lift_m = _by_side(np.array(lifts), standing[2])

    stride_m, stride_s = left_m + right_m, left_s + right_s
    if stride_m < SMALLEST_SWING_M or min(left_s, right_s) <= 0:
        return None
    # From the first footfall to the last, which leaves out starting and stopping.
    steady = slice(turns[0], turns[-1] + 1)
    speed_mps = float(np.polyfit(grid[steady] - t[0], hips[steady, :, FORWARD].mean(axis=1), 1)[0])
    # Footprints give the speed too. Where the two disagree, steps were missed or imagined.
    agreement = 1 - min(2 * abs(speed_mps * stride_s / stride_m - 1), 1)
    tracked = float(np.isfinite(stretch.joints[:, _ANKLES, 0]).mean())
    strides = [slice(a, b + 1) for a, b in zip(turns, turns[2:], strict=False)]
    lean = np.degrees(np.arctan2(trunk[:, [LEFTWARD, FORWARD]], trunk[:, [UPWARD]]))
    lean = running_mean(lean, int(stride_m * SAMPLES_PER_M / 20) * 2 + 1)
    sway_deg, pitch_deg = np.median([np.ptp(lean[stride], axis=0) for stride in strides], axis=0)
    lean_deg, lean_change_deg = turns_of(lean[steady, 0])
    spread_m = float(np.median(np.abs(wrists[:, 0, LEFTWARD] - wrists[:, 1, LEFTWARD])))
    return Walk(
        at_s=float(t[0]),
        duration_s=float(t[-1] - t[0]),
        quality=agreement * tracked,
        speed_mps=speed_mps,
        cadence_spm=120 / stride_s,
        stride_length_m=stride_m,
        left_step_m=left_m,
        right_step_m=right_m,
        step_asymmetry=_imbalance(left_m, right_m),
        step_time_asymmetry=_imbalance(left_s, right_s),
        weaker_side=_weaker_side(_imbalance(left_m, right_m), _imbalance(left_s, right_s)),
        step_times_s=tuple(step_times[1:].tolist()),
        step_width_m=float(np.median(np.abs(steps[:, LEFTWARD]))),
        foot_lift_m=(left_lift_m + right_lift_m) / 2,
        foot_lift_gap_m=left_lift_m - right_lift_m,
        trunk_sway_deg=float(sway_deg),
        trunk_pitch_deg=float(pitch_deg),
        lean_deg=lean_deg,
        lean_change_deg=lean_change_deg,
        arm_spread_m=None if math.isnan(spread_m) else spread_m,
        body_m=body_size_m(limbs),
    )


def body_size_m(limbs: Floats) -> float:
    """Ankle to shoulder along the bones, from the `SIDES` joints of one frame or of many."""
    bones = np.diff(limbs[..., :4, :, :], axis=-3)
    sizes = np.linalg.norm(bones, axis=-1).sum(axis=-2)
    return float(np.nanmedian(sizes)) if np.isfinite(sizes).any() else math.nan


def _footfalls(left_ahead: Floats) -> list[int]:
    """Where either foot is furthest ahead. A full step counts even if the view ends just after it."""
    turns = turning_points(left_ahead, max(SMALLEST_SWING_M, 0.3 * float(np.ptp(left_ahead))))
    if len(turns) >= 2:
        swung = (left_ahead[turns[-1] :] - left_ahead[turns[-1]]) / np.diff(left_ahead[turns[:-3:-1]])
        if swung.max() > 0.85 and swung.argmax() < len(swung) - 3:
            turns.append(turns[-1] + int(swung.argmax()))
    return turns


def _footprint(ankle: Floats) -> Floats:
    quarter = len(ankle) // 4
    middle: Floats = np.median(ankle[quarter : len(ankle) - quarter], axis=0)
    return middle


def _strike_s(t: Floats, left_ahead: Floats) -> float:
    """The end of a swing is too flat to time, so it is extrapolated from the moments before."""
    done = np.maximum.accumulate((left_ahead - left_ahead[0]) / (left_ahead[-1] - left_ahead[0] or 1))
    half_s, most_s = np.interp([0.5, 0.9], done, t)
    return float(min(most_s + 0.64 * (most_s - half_s), t[-1]))  # Exact for a foot that eases in and out.


def _lift_m(height: Floats) -> float:
    """At the top of a swing, above where the foot lands."""
    edge = len(height) // 4
    swing = running_mean(height, len(height) // 12 * 2 + 1)
    return max(float(swing[edge : len(height) - edge].max() - swing[-edge - 1 :].min()), 0.0)


def _by_side(values: Floats, first_side: int) -> tuple[float, float]:
    """The typical left and right of values that come from alternate feet."""
    return float(np.median(values[first_side::2])), float(np.median(values[1 - first_side :: 2]))


def _imbalance(left: float, right: float) -> float:
    return (left - right) / ((left + right) / 2)


def _weaker_side(length: float, time: float) -> Side | None:
    if abs(length + time) < 0.1:
        return None
    return Side.LEFT if length + time > 0 else Side.RIGHT
