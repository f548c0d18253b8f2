"""Delivery, at least once: a crash between sending and noting it repeats an alert rather than losing it."""

import logging
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import Self

from riskmon.alerts.channels import Channel
from riskmon.alerts.message import compose
from riskmon.events import Event
from riskmon.store import Store

FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 8.0
CLOSING_GRACE_S = 3.0

log = logging.getLogger(__name__)


class Outbox:
    """Stores events and sends their alerts, while entered as a context manager.

    The database is the queue, so what an earlier run left unsent goes out on entry. Each channel has a
    thread of its own: a slow one holds up neither the others nor the caller.
    """

    def __init__(self, store: Store, channels: Sequence[Channel], zone: tzinfo | None = None) -> None:
        self._store = store
        self._channel_ids = [channel.id for channel in channels]
        self._senders = [_Sender(store, channel, zone) for channel in channels]

    def __enter__(self) -> Self:
        self._store.alerts.redirect_unsent(self._channel_ids)
        for sender in self._senders:
            sender.start()
        return self

    def __exit__(self, *_: object) -> None:
        for sender in self._senders:
            sender.closing = True
            sender.wake.set()
        deadline = time.monotonic() + CLOSING_GRACE_S
        for sender in self._senders:
            sender.join(max(0, deadline - time.monotonic()))

    def post(self, event: Event, room: str) -> str | None:
        """Store an event that has just been raised. Returns its alert's id, without waiting for delivery."""
        alert_id = self._store.alerts.record(event, room, datetime.now(UTC), self._channel_ids)
        if alert_id:
            for sender in self._senders:
                sender.wake.set()
        return alert_id


class _Sender(threading.Thread):
    def __init__(self, store: Store, channel: Channel, zone: tzinfo | None) -> None:
        super().__init__(name=channel.label, daemon=True)
        self._store, self._channel, self._zone = store, channel, zone
        self.wake = threading.Event()
        self.closing = False

    def run(self) -> None:
        retry_s = FIRST_RETRY_S
        while True:
            self.wake.clear()
            # Read before sending, so that an alert posted just before closing still gets its try.
            last_round = self.closing
            try:
                all_sent = self._send_owed()
            except Exception as error:
                # Nothing may end this thread. Only the type is logged: the text could quote the URL.
                log.error("%s: sending failed with %s; will try again", self.name, type(error).__name__)
                all_sent = False
            if last_round:
                return
            self.wake.wait(None if all_sent else retry_s)
            retry_s = FIRST_RETRY_S if all_sent else min(2 * retry_s, LONGEST_RETRY_S)

    def _send_owed(self) -> bool:
        """Send until nothing is owed, or until the first failure."""
        while alert := self._store.alerts.next_unsent(self._channel.id):
            sent = False
            try:
                sent = self._channel.send(compose(alert, self._zone))
            finally:
                self._store.alerts.record_attempt(
                    alert.id, self._channel.id, sent_at=datetime.now(UTC) if sent else None
                )
            if not sent:
                log.warning("%s did not take alert %s; will try again", self.name, alert.id)
                return False
            log.info("Alert %s sent to %s", alert.id, self.name)
        return True
