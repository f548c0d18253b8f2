"""When each room was watched, and when it was paused on purpose."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from riskmon.errors import InputError
from riskmon.messages import Watched
from riskmon.store.connection import Tables, moment

LONGEST_PAUSE = timedelta(hours=8)


@dataclass(frozen=True, slots=True)
class Pause:
    room: str
    at: datetime
    until: datetime
    by: str
    reason: str


class Rooms(Tables):
    def add_watched(self, watched: Watched) -> None:
        row = asdict(watched)
        del row["type"]
        self.db.put("watched", row)

    def pause(self, pause: Pause) -> None:
        """Replaces any pause that the room is in."""
        if not timedelta(minutes=1) <= pause.until - pause.at <= LONGEST_PAUSE:
            raise InputError("The pause", "must end within 8 hours", "Give from 1 to 480 minutes.")
        with self.db.writing():
            self.resume(pause.room, pause.at, pause.by)
            self.db.put("pauses", asdict(pause))

    def resume(self, room: str, at: datetime, by: str) -> bool:
        """Returns whether the room was paused."""
        running = "room = ? and until > ? and ended_by is null"
        return bool(self.db.execute(f"update pauses set until = ?, ended_by = ? where {running}", at, by, room, at))

    def pauses(self, now: datetime) -> dict[str, Pause]:
        """Those in force, by room. One that a clock set back would prolong is over."""
        soon = now + timedelta(minutes=1)
        rows = self.db.rows("select * from pauses where at <= ? and until > ? and ended_by is null", soon, now)
        return {r["room"]: Pause(r["room"], moment(r["at"]), moment(r["until"]), r["by"], r["reason"]) for r in rows}
