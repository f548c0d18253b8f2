"""Acceleration in a file's own unit, and how gravity shows what that is."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from riskmon.errors import InputError, MissingOptionError
from riskmon.files.spool import Block, Spool
from riskmon.recordings.foreign.sheet import PER_G
from riskmon.recordings.foreign.time_unit import WEARABLE, per_second, rhythm
from riskmon.recordings.streamed import Streamed
from riskmon.samples import Floats
from riskmon.signals import resample

INSTALL = 'Run: pip install ".[wearables]". Or export it as CSV with its maker\'s software.'
_GRAVITY_G = (0.7, 1.4)
_STEP_BACK_S = 1.0


@dataclass(frozen=True)
class Readings:
    where: str
    spool: Spool
    """Of `t` and `xyz`."""
    excerpt: Block
    per_s: float
    per_g: float | None = None
    """How much of its unit makes 1 g, if the file says."""
    assumed: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, blocks: Iterable[Block], where: str, per_s: float | None, per_g: float | None, assumed: Iterable[str] = ()
    ) -> Self:
        spool = Spool(_usable(blocks), where)
        if not len(spool) or len((excerpt := spool.excerpt(_rows))["t"]) < 2:
            raise InputError(where, "holds no readings with all of x, y and z", "Export it again.")
        if per_s is None:
            size = np.median(np.linalg.norm(excerpt["xyz"], axis=1))
            per_s, notes = per_second(excerpt["t"], WEARABLE, rhythm(excerpt["xyz"] / size), where)
            assumed = (*assumed, *notes)
        return cls(where, spool, excerpt, per_s, per_g, tuple(assumed))

    @property
    def has_gravity(self) -> bool:
        return self._gravity_unit is not None

    def plus(self, gravity: "Readings") -> "Readings":
        own, spans_s = self._spans_s(), gravity._spans_s()
        if not gravity._gravity_unit or spans_s.min() > own.min() + 1 or spans_s.max() < own.max() - 1:
            cause = f"does not hold the gravity for {self.where}"
            raise MissingOptionError(gravity.where, cause, "Give --gravity the file from the same recording.")
        scale = (self.per_g or gravity._gravity_unit) / gravity._gravity_unit

        def added(block: Block) -> Block:
            t = block["t"] / self.per_s
            apart_s = np.maximum(spans_s[:, 0] - t.max(), t.min() - spans_s[:, 1])
            near = [gravity.spool[number] for number in np.flatnonzero(apart_s <= max(apart_s.min(), 1)).tolist()]
            times, xyz = (np.concatenate([one[key] for one in near]) for key in ("t", "xyz"))
            order = np.argsort(times, kind="stable")
            return block | {"xyz": block["xyz"] + scale * resample(times[order] / gravity.per_s, xyz[order], t)}

        spool = Spool(map(added, self.spool), self.where)
        return replace(self, spool=spool, excerpt=spool.excerpt(_rows))

    def recording(self) -> Streamed:
        if (per_g := self._gravity_unit) is None:
            cause = "has had gravity removed, or is not acceleration in g or m/s^2, so a fall would not show"
            fix = "Give the export with gravity, or add it back with --gravity FILE."
            raise MissingOptionError(self.where, cause, fix)
        xyz = self.excerpt["xyz"]
        if np.ptp(np.linalg.norm(xyz, axis=1)) < 1e-5 * per_g and np.ptp(xyz, axis=0).any():
            raise only_gravity(self.where)
        self._check_order()

        def in_seconds_and_g(block: Block) -> Block:
            return {"accel_t": block["t"] / self.per_s, "accel": block["xyz"] / per_g}

        return Streamed.checked("accel", self.spool, in_seconds_and_g, self.where, self.assumed)

    @cached_property
    def _gravity_unit(self) -> float | None:
        """Over a second, movement averages out and gravity is left. Magnitude alone would take jogging for it."""
        second, xyz = np.unique(self.excerpt["t"] / self.per_s // 1, return_inverse=True)[1], self.excerpt["xyz"]
        means = np.column_stack([np.bincount(second, axis) for axis in xyz.T]) / np.bincount(second)[:, None]
        steady = float(np.median(np.linalg.norm(means, axis=1)))
        if steady < np.median(np.linalg.norm(xyz, axis=1)) / 2:
            return None
        units = [self.per_g] if self.per_g else PER_G.values()
        return next((unit for unit in units if _GRAVITY_G[0] <= steady / unit <= _GRAVITY_G[1]), None)

    def _spans_s(self) -> Floats:
        return np.array([(block["t"].min() / self.per_s, block["t"].max() / self.per_s) for block in self.spool])

    def _check_order(self) -> None:
        """The newest may come first, but the clock must keep to one direction."""
        back_s = on_s = 0.0
        last = self.spool[0]["t"][0]
        for block in self.spool:
            steps_s, last = np.diff(block["t"], prepend=last) / self.per_s, block["t"][-1]
            back_s, on_s = max(back_s, -steps_s.min()), max(on_s, steps_s.max())
        if back_s > _STEP_BACK_S and on_s > 0:
            fix = "Sort the rows by time, or split the file there."
            raise InputError(self.where, f"its clock steps back by {back_s:.3g} s", fix)


def only_gravity(where: object) -> InputError:
    fix = "Give the accelerometer's file, and this one with --gravity."
    return MissingOptionError(where, "holds gravity alone, with the movement filtered out", fix)


def _usable(blocks: Iterable[Block]) -> Iterator[Block]:
    """Without gaps, which apps write as NaN and wearables as zeros, and without readings that were logged twice."""
    last = np.full((1, 4), math.nan)
    for block in blocks:
        rows = np.column_stack([block["t"], block["xyz"]])
        rows = rows[(np.abs(rows[:, 1:]) < 1e9).all(axis=1) & rows[:, 1:].any(axis=1) & np.isfinite(rows[:, 0])]
        if len(rows := rows[(np.diff(rows, axis=0, prepend=last) != 0).any(axis=1)]):
            last = rows[-1:]
            yield {"t": rows[:, 0].copy(), "xyz": rows[:, 1:].copy()}


def _rows(block: Block) -> int:
    return len(block["t"])
