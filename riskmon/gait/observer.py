"""Watches how people in one room move, and keeps what is the resident's."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import TypeAlias

from riskmon.choices import RiskLevel
from riskmon.gait.bouts import GAP_S, BoutFinder, Stretch
from riskmon.gait.build import body_size_m
from riskmon.gait.factors import FEWEST_WALKS, level_for
from riskmon.gait.limbs import HIP, SHOULDER, SIDES, TRUSTED, WRIST, Heading, side_on
from riskmon.gait.ownership import Ownership, Walker
from riskmon.gait.profile import Baseline
from riskmon.gait.rises import Rise, RiseFinder
from riskmon.gait.shapes import ShapeWalks
from riskmon.gait.summary import GaitSummary, summarise
from riskmon.gait.tilt import Lean, Tilt, judge_tilt, usual_lean
from riskmon.gait.unsteady import UnsteadinessFinder, Unsteady
from riskmon.gait.walk import GOOD_QUALITY, Walk, measure_walk
from riskmon.gait.wearable import WearableWalks
from riskmon.samples import Floats
from riskmon.scene.floor import Floor
from riskmon.scene.scene import Scene
from riskmon.scene.track import Track

LOOK_EVERY_S = 0.09
UPRIGHT_HIP_M = 0.65
ARM_IN_ARM_M = 0.9  # Someone who is being helped along does not walk as they would alone.
TYPICAL_SWAY_DEG, TYPICAL_SPREAD_M = 8.0, 0.55  # Generous, for someone whose own are not known yet.
_TRUNK = SIDES[[SHOULDER, HIP]].ravel().tolist()

Observation: TypeAlias = Walk | Tilt | Rise | Unsteady


@dataclass(slots=True)
class _Mover:
    bouts: BoutFinder = field(default_factory=BoutFinder)
    rises: RiseFinder = field(default_factory=RiseFinder)
    balance: UnsteadinessFinder = field(default_factory=UnsteadinessFinder)
    looked_s: float = -math.inf
    company: deque[tuple[float, Walker]] = field(default_factory=lambda: deque(maxlen=600))
    """When someone else was in view, and what that made the walker."""


class GaitObserver:
    def __init__(self, scene: Scene, usual: Baseline) -> None:
        self._scene = scene
        self._rated: RiskLevel | None = None
        self.unsteady: Unsteady | None = None
        self.lean: Lean | None = None
        self.wearable = WearableWalks(scene.wearable)
        self._tilts: deque[Tilt] = deque(maxlen=15)
        self._walks: deque[Walk] = deque(maxlen=50)
        self._movers: dict[Track, _Mover] = {}
        self._shapes = ShapeWalks(scene)
        self._ownership = Ownership(usual)
        self.learn(usual)

    @property
    def tilted(self) -> bool:
        return self.lean in (Lean.LEFT, Lean.RIGHT)

    @property
    def level(self) -> RiskLevel | None:
        """What the latest walks alone suggest. None until there are enough."""
        return RiskLevel.MODERATE if self.tilted and self._rated is RiskLevel.LOW else self._rated

    def learn(self, usual: Baseline) -> None:
        self._ownership.learn(usual)
        self._usual_sway_deg = usual.trunk_sway_deg or TYPICAL_SWAY_DEG
        self._usual_spread_m = usual.arm_spread_m or TYPICAL_SPREAD_M

    @property
    def summary(self) -> GaitSummary | None:
        return summarise(self._walks or self._ownership.likeliest)

    @property
    def resident_m(self) -> float | None:
        """The size of the resident's body, once that is known."""
        return self._ownership.body_m

    def observe(self) -> list[Observation]:
        now, floor = self._scene.now, self._scene.floor
        fresh = [track for track in self._scene.fresh_tracks if track.kind.is_person]
        found: list[Observation] = [*self._note(self.wearable.advance(now))]
        if floor is None:
            return found
        if self._scene.is_depth_alone:
            walks = self._shapes.observe(floor)
            return [*found, *self._rate([own for walk in walks for own in self._ownership.claim(walk, Walker.ALONE)])]
        for track in [track for track in self._movers if now - track.seen_s > GAP_S or not track.kind.is_person]:
            mover = self._movers.pop(track)
            found += self._keep(track, mover, mover.bouts.wait(now, floor))
        for track in fresh:
            if track not in self._movers:
                self._movers[track] = _Mover()
        for track in fresh:
            mover, others = self._movers[track], [other for other in self._movers if other is not track]
            alone = not (others and any(_are_arm_in_arm(track, other) for other in others))
            if stretches := mover.bouts.add(track.seen_s, track.skeletons[-1], track.joints_trust, floor, alone=alone):
                found += self._keep(track, mover, stretches)
            if now - mover.looked_s >= LOOK_EVERY_S:
                mover.looked_s = now
                if others:
                    mover.company.append((now, Walker.OTHER if any(map(self._is_known, others)) else Walker.IN_COMPANY))
                found += self._look(mover, track, floor, alone=not others)
        return found

    def _is_known(self, track: Track) -> bool:
        """Whether the scene has followed it from something that only the resident does."""
        wearer = self._scene.wearers.wearer
        return track is wearer or (track.is_from_bed and wearer not in self._movers)

    def _walker(self, track: Track, mover: _Mover, stretch: Stretch) -> Walker:
        if self._is_known(track):
            return Walker.RESIDENT
        company = {walker for t, walker in mover.company if stretch.t[0] <= t <= stretch.t[-1]}
        return next((walker for walker in (Walker.OTHER, Walker.IN_COMPANY) if walker in company), Walker.ALONE)

    def _keep(self, track: Track, mover: _Mover, stretches: list[Stretch]) -> list[Observation]:
        kept = []
        for stretch in stretches:
            if stretch.alone and (walk := measure_walk(stretch, self._scene.aim)):
                kept += self._ownership.claim(walk, self._walker(track, mover, stretch))
        return self._rate(kept)

    def _rate(self, kept: list[Walk]) -> list[Observation]:
        self._walks += kept
        if kept and (gait := self.summary) and gait.walks >= FEWEST_WALKS:
            is_settled = gait.walks > 2 * FEWEST_WALKS  # A first rating, on a few walks, is not held against more.
            self._rated = level_for(gait.risk_score, self._rated if is_settled else None)
            self._usual_sway_deg = gait.trunk_sway_deg or self._usual_sway_deg
            self._usual_spread_m = gait.arm_spread_m or self._usual_spread_m
        if self.wearable.is_judging:
            return [*kept]
        head_on = (w for w in kept if w.steps and w.heading in (Heading.TOWARDS, Heading.AWAY))  # Else lean is a guess.
        tilts = [
            judge_tilt("skeleton", walk.at_s, walk.steps, walk.lean_deg, walk.lean_change_deg)
            for walk in head_on
            if walk.lean_deg is not None and walk.lean_change_deg is not None
        ]
        return [*kept, *self._note(tilts)]

    def _note(self, tilts: list[Tilt]) -> list[Tilt]:
        if tilts:
            self._tilts += tilts
            self.lean = usual_lean(self._tilts)
        return tilts

    def _look(self, mover: _Mover, track: Track, floor: Floor, *, alone: bool) -> list[Observation]:
        now, joints = track.seen_s, track.skeletons[-1]
        heights_m = [floor.level_point(track.points[joint])[1] for joint in _TRUNK]
        shoulder_m, hip_m = sum(heights_m[:2]) / 2, sum(heights_m[2:]) / 2
        if math.isnan(shoulder_m + hip_m):
            return []
        found: list[Observation] = []
        rise = mover.rises.detect(now, hip_m, shoulder_m)
        if rise and alone and rise.quality >= GOOD_QUALITY and self._ownership.is_resident(body_size_m(joints[SIDES])):
            found.append(rise)
        # People lean to lie down or to turn, and spread their arms to dress, so only an upright, straight walk counts.
        is_whole = track.pose is not None and track.pose.is_whole
        if hip_m > UPRIGHT_HIP_M and is_whole and (heading := mover.bouts.heading(floor)) is not None:
            found += self._feel(mover, track, floor.level(joints[SIDES]), heading)
        return found

    def _feel(self, mover: _Mover, track: Track, limbs: Floats, heading: Floats) -> list[Unsteady]:
        across, trunk = heading[::-1] * [1, 0, -1], (limbs[SHOULDER] - limbs[HIP]).sum(axis=0)
        lean_deg = math.degrees(math.atan2(trunk @ across, trunk[1]))
        has_wrists = min(track.joints_trust[wrist] for wrist in SIDES[WRIST]) >= TRUSTED
        spread_m = abs(float((limbs[WRIST, 0] - limbs[WRIST, 1]) @ across)) if has_wrists else math.nan
        usual, view = (self._usual_sway_deg, self._usual_spread_m), side_on(limbs[HIP, :, ::2], heading[::2])
        if (jump := mover.balance.detect(track.seen_s, lean_deg, spread_m, *usual, view)) is None:
            return []
        is_news = self.unsteady is None or self.unsteady.level(track.seen_s) is not RiskLevel.HIGH
        self.unsteady = jump
        return [jump] * is_news


def _are_arm_in_arm(one: Track, other: Track) -> bool:
    if not one.poses or not other.poses:
        return False
    return other.poses[-1].is_upright and math.dist(one.poses[-1].place, other.poses[-1].place) < ARM_IN_ARM_M
