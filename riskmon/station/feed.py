"""Keeps open pages up to date. The board is drawn once for all of them, and each is sent what has changed."""

import asyncio
import json
import math
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from operator import attrgetter

from riskmon.records.messages import Kind
from riskmon.records.room_names import natural
from riskmon.runtime.service import Service
from riskmon.station.board import Tile, by_unit, by_urgency, tiles
from riskmon.station.room_news import RoomNews
from riskmon.station.site import TEMPLATES
from riskmon.store import Alert, AlertState
from riskmon.store.touched import Topic

ALERTS_EVERY_S = 0.1
ROOMS_EVERY_S = 1.0
PULSE_S = 2.0  # A page that hears nothing for three of these says that it has lost its connection.

SOUNDS = {"alerts": "calls", "gentle": "prompts", "technical": "faults"}
"""The board's lists of cards, and what the news calls the number in each that nobody has accepted."""
_key = attrgetter("key")


@dataclass(frozen=True, slots=True)
class Piece:
    key: str
    html: str
    unit: str | None = None
    """None if it is shown whichever unit is followed."""
    sounds: bool = False


@dataclass(frozen=True, slots=True)
class Snapshot:
    lists: dict[str, list[Piece]] = field(default_factory=dict)
    sounding: dict[str, list[str]] = field(default_factory=dict)
    """The ids of the alerts that make each sound."""

    def of_unit(self, unit: str | None) -> "Snapshot":
        lists = {
            name: pieces if unit is None else [piece for piece in pieces if piece.unit in (None, unit)]
            for name, pieces in self.lists.items()
        }
        return Snapshot(
            lists, {sound: [one.key for one in lists[name] if one.sounds] for name, sound in SOUNDS.items()}
        )


class Feed:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._thread = ThreadPoolExecutor(1, "board")
        self._snapshot = Snapshot()
        self._views: dict[str | None, Snapshot] = {}
        self._alerts_due_s = self._rooms_due_s = -math.inf
        self._news = RoomNews(service.store, Topic.RESIDENT, Topic.PLACE, Topic.STATUS, Topic.ORDERS)
        self._tiles: dict[str, Tile] = {}
        self._pieces: dict[str, Piece] = {}
        """The rooms' tiles and the units' headings by their keys, in the board's order."""
        self._units: dict[str, str | None] = {}
        self._unit_names: set[str | None] = set()

    async def snapshot(self, unit: str | None) -> Snapshot:
        return await asyncio.wrap_future(self._thread.submit(self._view, unit))

    async def stream(self, whole_board: bool, unit: str | None, may_go_on: Callable[[], bool]) -> AsyncIterator[str]:
        """Server-sent events. The pulse comes from the same work as the news, so it stops if that does."""
        sent, pulse_due_s = None, -math.inf
        while True:
            snapshot = await self.snapshot(unit)
            snapshot = snapshot if whole_board else replace(snapshot, lists={})
            if pulse := time.monotonic() >= pulse_due_s:
                if not await asyncio.to_thread(may_go_on):
                    return
                pulse_due_s = time.monotonic() + PULSE_S
            if pulse or snapshot != sent:
                yield f"data: {json.dumps(_news(snapshot, sent))}\n\n"
                sent = snapshot
            await asyncio.sleep(ALERTS_EVERY_S)

    def _view(self, unit: str | None) -> Snapshot:
        if time.monotonic() >= self._alerts_due_s and (fresh := self._draw_all()) != self._snapshot:
            self._snapshot, self._views = fresh, {}
        unit = unit if unit in self._unit_names else None  # One that has been renamed must not hide the home.
        if unit not in self._views:
            self._views[unit] = self._snapshot.of_unit(unit)
        return self._views[unit]

    def _draw_all(self) -> Snapshot:
        lists, dispatcher = dict(self._snapshot.lists), self._service.dispatcher
        if time.monotonic() >= self._rooms_due_s:
            lists |= self._draw_rooms()
            self._rooms_due_s = time.monotonic() + ROOMS_EVERY_S
        started_s = time.monotonic()
        lists |= {name: [] for name in SOUNDS}
        for alert in by_urgency([*dispatcher.open(), *(one for one in dispatcher.followed() if one.is_shown_down)]):
            unit = self._units.get(alert.incident.room)
            sounds = alert.state is AlertState.RAISED and not alert.is_quiet
            html = self._draw("card.html", alert=alert, unit=unit)
            for_all = alert.is_call and alert.has_escalated
            lists[_list_of(alert)].append(Piece(alert.id, html, None if for_all else unit, sounds))
        # With hundreds of alerts open, drawing them must still leave time for everything else.
        self._alerts_due_s = started_s + max(ALERTS_EVERY_S / 2, 3 * (time.monotonic() - started_s))
        return Snapshot(lists)

    def _draw_rooms(self) -> dict[str, list[Piece]]:
        store, now = self._service.store, datetime.now(UTC)
        timed: dict[str, object] = dict.fromkeys(store.rooms.silent(now), "silent")
        if unreported := [room for room, tile in self._tiles.items() if tile.since is None]:
            timed |= dict.fromkeys(unreported, frozenset(store.rooms.unclaimed()))  # One of those may be meant.
        with self._news.taking(now, timed) as rooms:
            found = {tile.room: tile for tile in tiles(store, now, rooms)} if rooms else {}
            changed = [tile for room, tile in found.items() if self._tiles.get(room) != tile]
            drawn = [Piece(f"room {tile.room}", self._draw("tile.html", tile=tile), tile.unit) for tile in changed]
        gone = (rooms - found.keys()) & self._tiles.keys()
        if not (gone or changed) and "rooms" in self._snapshot.lists:
            return {}
        for room in gone:
            del self._tiles[room]
        self._tiles |= {tile.room: tile for tile in changed}
        self._pieces |= {piece.key: piece for piece in drawn}
        if gone or any(self._units.get(tile.room, "") != tile.unit for tile in changed):
            self._arrange()
        on_trial = sorted(
            (tile for tile in self._tiles.values() if tile.trial_until), key=lambda tile: natural(tile.room)
        )
        trials = [Piece("trials", self._draw("trials.html", tiles=on_trial))] if on_trial else []
        return {"rooms": list(self._pieces.values()), "trials": trials}

    def _arrange(self) -> None:
        units = by_unit([self._tiles[room] for room in sorted(self._tiles, key=natural)])
        pieces = []
        for unit, theirs in units.items():
            if any(units):
                pieces.append(Piece(f"unit {unit or ''}", self._draw("unit.html", unit=unit), unit))
            pieces += [self._pieces[f"room {tile.room}"] for tile in theirs]
        self._pieces = {piece.key: piece for piece in pieces}
        self._units, self._unit_names = {room: tile.unit for room, tile in self._tiles.items()}, set(units)

    def _draw(self, template: str, **values: object) -> str:
        return TEMPLATES.get_template(template).render(values, zone=self._service.config.zone)


def _list_of(alert: Alert) -> str:
    return "technical" if alert.incident.kind is Kind.TECHNICAL else "alerts" if alert.is_call else "gentle"


def _news(snapshot: Snapshot, sent: Snapshot | None) -> dict[str, object]:
    """What a page lacks: the lists that have changed, with null for each piece that it already has.

    While the same rooms stay in the same order, it is sent only the `tiles` that have changed.
    """
    news: dict[str, object] = {"now": round(1000 * time.time())}
    news |= {sound: len(ids) for sound, ids in snapshot.sounding.items()} | {"waiting": snapshot.sounding}
    for name, pieces in snapshot.lists.items():
        if sent and (pieces is sent.lists[name] or pieces == sent.lists[name]):
            continue
        if sent and name == "rooms" and list(map(_key, pieces)) == list(map(_key, sent.lists[name])):
            pairs = zip(pieces, sent.lists[name], strict=True)
            news["tiles"] = [(new.key, new.html) for new, old in pairs if new is not old and new != old]
        else:
            had = {piece.key: piece.html for piece in sent.lists[name]} if sent else {}
            news[name] = [(piece.key, None if had.get(piece.key) == piece.html else piece.html) for piece in pieces]
    return news
