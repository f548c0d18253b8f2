"""Works out who in view is wearing the wearable, from whether they move when it does."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from riskmon.scene.skeleton import Point
from riskmon.scene.wearable import GAP_S, AccelLog

BLOCK_S = 1.0
LATE_S = 1.5  # A block is judged this long afterwards, when the wearable's readings are in.
DEVICE_G = (0.02, 0.035, 0.1)
"""The scatter of the readings: below the first it is still, from the second it moves, and from the third briskly."""
BODY_M = (0.08, 0.2, 0.45)
"""The same for how far the trunk goes in a block. The third is a walk, and is measured along the floor."""
FEWEST_TOGETHER = 2
JOLT_S = 0.3  # A device still feels a movement this long after the trunk has stopped, as on sitting down.


class _Match(Enum):
    TOGETHER = auto()
    APART = auto()


@dataclass(slots=True)
class _Record:
    path: deque[tuple[float, Point]] = field(default_factory=lambda: deque(maxlen=200))
    matches: deque[tuple[float, _Match]] = field(default_factory=lambda: deque(maxlen=20))
    """The latest blocks in which the body or the device moved."""
    rested_s: float = math.inf
    """When both were first still."""


class WearerFinder:
    """The wearer has moved with the device while nobody else did, has been still with it, and seldom disagreed."""

    def __init__(self, log: AccelLog) -> None:
        self._log = log
        self._records: dict[object, _Record] = {}
        self._judged_s = -math.inf
        self.wearer: object = None

    def wears(self, who: object, by_s: float) -> bool:
        """Judged on what came before `by_s`, since a dropped phone disagrees with its wearer."""
        if (record := self._records.get(who)) is None:
            return False
        matches = [match for t, match in record.matches if t <= by_s]
        together = matches.count(_Match.TOGETHER)
        agrees = together >= FEWEST_TOGETHER + 3 * matches.count(_Match.APART)
        return agrees and record.rested_s <= by_s and matches[-2:] != [_Match.APART] * 2

    def update(self, now: float, trunks: Mapping[object, Point]) -> None:
        """Take the middle of each fresh trunk, in the room's axes."""
        if now - self._log.offset_s - self._log.newest_s > 60:
            self._records, self.wearer = {}, None
            return
        for who, point in trunks.items():
            self._records.setdefault(who, _Record()).path.append((now, point))
        if now - self._judged_s >= BLOCK_S:
            self._judged_s = now
            self._records = {who: record for who, record in self._records.items() if now - record.path[-1][0] < 5}
            self._judge(now - LATE_S - BLOCK_S, now - LATE_S)
            self.wearer = next((who for who in self._records if self.wears(who, now)), None)

    def _judge(self, start_s: float, end_s: float) -> None:
        if (device_g := self._device_g(start_s, end_s)) is None:
            return
        moves = [(record, move) for record in self._records.values() if (move := _move_m(record, start_s, end_s))]
        movers = sum(moved_m >= BODY_M[1] for _, (moved_m, _) in moves)
        for record, (moved_m, walked_m) in moves:
            is_left_lying = device_g < DEVICE_G[0] and walked_m >= BODY_M[2]
            if is_left_lying or (device_g >= DEVICE_G[2] and _is_still(record, start_s - JOLT_S, end_s)):
                record.matches.append((end_s, _Match.APART))
            elif device_g >= DEVICE_G[1] and moved_m >= BODY_M[1] and movers == 1:
                record.matches.append((end_s, _Match.TOGETHER))
            halves = pairwise((start_s, (start_s + end_s) / 2, end_s))
            if record.rested_s > end_s and any(self._both_rest(record, *half) for half in halves):
                record.rested_s = start_s

    def _both_rest(self, record: _Record, start_s: float, end_s: float) -> bool:
        device_g = self._device_g(start_s, end_s)
        return device_g is not None and device_g < DEVICE_G[0] and _is_still(record, start_s, end_s)

    def _device_g(self, start_s: float, end_s: float) -> float | None:
        window = self._records and self._log.window(start_s - self._log.offset_s, end_s - self._log.offset_s)
        return math.hypot(*window.g.std(axis=0)) if window and window.longest_gap_s <= GAP_S else None


def _is_still(record: _Record, start_s: float, end_s: float) -> bool:
    move = _move_m(record, start_s, end_s)
    return move is not None and move[0] < BODY_M[0]


def _move_m(record: _Record, start_s: float, end_s: float) -> tuple[float, float] | None:
    """How far a trunk went, and how far along the floor."""
    points = [point for t, point in record.path if start_s <= t <= end_s]
    if len(points) < 3:
        return None
    x, y, z = np.ptp(points, axis=0).tolist()
    return math.hypot(x, y, z), math.hypot(x, z)
