"""Which rooms have news, so that a station's regular work follows what changes and not how many rooms it has."""

from enum import StrEnum

from riskmon.store.connection import Connection
from riskmon.store.rooms import Rooms


class Topic(StrEnum):
    RESIDENT = "resident"
    """Who lives there, or their profile."""
    PLACE = "place"
    """Its unit, or whether its PC has ever reported."""
    STATUS = "status"
    ORDERS = "orders"
    """The resident's standing, or the room's plan."""
    FALLS = "falls"
    GAIT = "gait"


class Touched:
    """One reader's place in the news. The table has one row for each room and topic, so it does not grow."""

    def __init__(self, db: Connection, *topics: Topic) -> None:
        self._db, self._topics = db, topics
        self._read: int | None = None
        self._pending: set[str] = set()

    def rooms(self) -> set[str]:
        """Those with news, and at first every room. They come again until they are `done`, so a failure loses none."""
        if self._read is None:
            latest = self._db.rows("select coalesce(max(id), 0) as id from touched")[0]["id"]
            self._pending, self._read = set(Rooms(self._db).known()), latest
        for row in self._db.rows("select * from touched where id > ? order by id", self._read):
            self._read = row["id"]
            if row["topic"] in self._topics:
                self._pending.add(row["room"])
        return set(self._pending)

    def done(self, rooms: set[str]) -> None:
        self._pending -= rooms
