"""Keeps the broker holding the retained topics that the station wants."""

from collections.abc import Mapping

from riskmon.mqtt.connection import Connection


class Retained:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._session: str | None = None
        self._wanted: dict[str, bytes] = {}
        self._unsent: dict[str, bytes] = {}

    def update(self, changes: Mapping[str, bytes | None]) -> None:
        """None takes back what was wanted before. It never clears what an earlier run left with the broker."""
        for topic, payload in changes.items():
            if payload is None:
                if self._wanted.pop(topic, None) is not None:
                    self._unsent[topic] = b""
            elif payload != self._wanted.get(topic):
                self._wanted[topic] = self._unsent[topic] = payload

    def publish(self) -> None:
        """Whatever cannot be sent now is tried again. After a new connection the broker may hold nothing."""
        if self._session != (session := self._connection.session):
            self._session, self._unsent = session, self._unsent | self._wanted
        for topic, payload in list(self._unsent.items()):
            if self._connection.publish(topic, payload, retain=True):
                del self._unsent[topic]
