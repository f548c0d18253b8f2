"""The room's furniture, doors and blind spots: learnt on a grid, and corrected by what staff have marked."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from itertools import product
from typing import TypeAlias

import numpy as np

from riskmon.scene.plan import Place, Zone, ZoneKind

Cell: TypeAlias = tuple[int, int]

CELL_M = 0.25
REACH_CELLS = 40
LOWEST_SURFACE_M = 0.3  # Anything lower may be a crash mat, so it is never learnt as somewhere to rest.
DOOR_REACH_M = 0.25
MAT_REACH_M = 1.2  # How far a crash mat may reach from a floor-level bed.

_NEEDED = {ZoneKind.BED: 30, ZoneKind.SEAT: 15, ZoneKind.DOOR: 3, ZoneKind.BLIND_SPOT: 3, ZoneKind.FURNITURE: 1}
"""The evidence that makes a cell part of a zone: seconds spent there, or for a door the times it was used."""
_MOST = 3  # Evidence is capped at this many times what is needed, so that a bed which is moved is soon unlearnt.


class Surface(Enum):
    FLOOR = auto()
    FURNITURE = auto()
    FLOOR_BED = auto()
    CRASH_MAT = auto()
    """Beside a floor-level bed, where a mat may raise someone who has rolled out."""


class Room:
    def __init__(self) -> None:
        self._cells: dict[ZoneKind, dict[Cell, tuple[float, float]]] = defaultdict(dict)  # Evidence and height.
        self._surveyed: dict[ZoneKind, Mapping[Cell, float]] = {}
        self._marked: tuple[Zone, ...] = ()
        self._zones: tuple[Zone, ...] | None = ()

    @property
    def zones(self) -> tuple[Zone, ...]:
        """The marked zones, and what has been learnt outside them."""
        if self._zones is None:
            learnt = [zone for kind in _NEEDED for zone in _rectangles(kind, self._heights(kind))]
            self._zones = (*self._marked, *learnt)
        return self._zones

    def zone_at(self, place: Place, *kinds: ZoneKind, within_m: float = 0.0) -> Zone | None:
        for zone in self.zones:
            if zone.kind in kinds and zone.outside_m(place) <= within_m and (zone.marked or not self._is_marked(place)):
                return zone
        return None

    def is_at_door(self, place: Place) -> bool:
        return self.zone_at(place, ZoneKind.DOOR, within_m=DOOR_REACH_M) is not None

    def surface_at(self, place: Place) -> Surface:
        """What someone who lies here is lying on."""
        if not self.zones:
            return Surface.FLOOR
        if self.zone_at(place, ZoneKind.FLOOR_BED):
            return Surface.FLOOR_BED
        if self.zone_at(place, ZoneKind.BED, ZoneKind.SEAT):
            return Surface.FURNITURE
        return Surface.CRASH_MAT if self.zone_at(place, ZoneKind.FLOOR_BED, within_m=MAT_REACH_M) else Surface.FLOOR

    def mark(self, zones: Iterable[Zone]) -> None:
        if (marked := tuple(replace(zone, marked=True) for zone in zones)) != self._marked:
            self._marked, self._zones = marked, None

    def survey(self, furniture: Mapping[Cell, float], blind: Iterable[Cell]) -> None:
        """Take what depth shows now: the cells that furniture stands on, with its height, and those that it hides."""
        self._surveyed, self._zones = (
            {ZoneKind.FURNITURE: furniture, ZoneKind.BLIND_SPOT: dict.fromkeys(blind, 0)},
            None,
        )

    def learn(self, kind: ZoneKind, places: Iterable[Place], height_m: float = 0.0) -> None:
        """Add one piece of evidence for each cell that `places` touch."""
        cells, needed = self._cells[kind], _NEEDED[kind]
        for cell in {cell for place in places if max(map(abs, cell := cell_of(place))) <= REACH_CELLS}:
            weight, known_m = cells.get(cell, (0, height_m))
            cells[cell] = min(weight + 1, _MOST * needed), known_m + (height_m - known_m) / (weight + 1)
            if weight < needed <= weight + 1:
                self._zones = None

    def unlearn(self, kinds: Iterable[ZoneKind], place: Place) -> None:
        """Take away a third of the evidence that is needed, for something seen there that rules these kinds out."""
        cell = cell_of(place)
        for kind in kinds:
            if known := self._cells[kind].pop(cell, None):
                if (weight := known[0] - _NEEDED[kind] / 3) > 0:
                    self._cells[kind][cell] = weight, known[1]
                if weight < _NEEDED[kind] <= known[0]:
                    self._zones = None

    def cells(self) -> tuple[tuple[str, int, int, float, float], ...]:
        """What has been learnt from people. Depth shows the rest again within seconds."""
        return tuple(
            (kind.value, *cell, round(weight, 1), round(height_m, 2))
            for kind, cells in sorted(self._cells.items())
            for cell, (weight, height_m) in sorted(cells.items())
        )

    def restore(self, cells: Iterable[tuple[str, int, int, float, float]]) -> None:
        """Kinds that this version does not learn are passed over."""
        for kind, column, row, weight, height_m in cells:
            if kind in _NEEDED and weight >= 0 and math.isfinite(weight + height_m):
                self._cells[ZoneKind(kind)][column, row] = weight, height_m
        self._zones = None

    def _heights(self, kind: ZoneKind) -> dict[Cell, float]:
        heights = {cell: height_m for cell, (weight, height_m) in self._cells[kind].items() if weight >= _NEEDED[kind]}
        heights |= self._surveyed.get(kind, {})
        if kind is ZoneKind.SEAT:  # The edge of a bed is sat on.
            heights = {cell: heights[cell] for cell in heights.keys() - self._heights(ZoneKind.BED).keys()}
        return {cell: height_m for cell, height_m in heights.items() if not self._is_marked(centre_of(cell))}

    def _is_marked(self, place: Place) -> bool:
        return bool(self._marked) and any(zone.outside_m(place) <= 0 for zone in self._marked)


def cell_of(place: Place) -> Cell:
    return math.floor(place[0] / CELL_M), math.floor(place[1] / CELL_M)


def centre_of(cell: Cell) -> Place:
    return (cell[0] + 0.5) * CELL_M, (cell[1] + 0.5) * CELL_M


def around(place: Place, radius_m: float) -> list[Place]:
    return [(place[0] + x, place[1] + z) for x, z in product((-radius_m, 0, radius_m), repeat=2)]


def _rectangles(kind: ZoneKind, heights: Mapping[Cell, float]) -> Iterator[Zone]:
    """The smallest rectangle about each group of cells that touch."""
    for group in _groups(set(heights)):
        if len(group) < (4 if kind is ZoneKind.FURNITURE else 2):  # Depth has few points on a far, slanting wall.
            continue
        centres = np.array([centre_of(cell) for cell in group])
        height_m = round(float(np.median([heights[cell] for cell in group])), 2) or None
        boxes = (_box(kind, centres, turn_deg, height_m) for turn_deg in range(0, 90, 15))
        yield min(boxes, key=lambda zone: zone.width_m * zone.length_m)


def _box(kind: ZoneKind, centres: np.ndarray, turn_deg: int, height_m: float | None) -> Zone:
    cos, sin = math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg))
    axes = np.array([[cos, sin], [-sin, cos]])
    low, high = (centres @ axes.T).min(axis=0), (centres @ axes.T).max(axis=0)
    x_m, z_m, width_m, length_m = np.r_[(low + high) / 2 @ axes, high - low + CELL_M].round(2).tolist()
    return Zone(kind, x_m, z_m, width_m, length_m, turn_deg, height_m)


def _groups(cells: set[Cell]) -> Iterator[list[Cell]]:
    while cells:
        group = [min(cells)]
        cells.remove(group[0])
        for column, row in group:
            touching = cells & set(product(range(column - 1, column + 2), range(row - 1, row + 2)))
            cells -= touching
            group += sorted(touching)
        yield group
