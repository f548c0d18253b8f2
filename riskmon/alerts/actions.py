"""What a nurse does with an alert. It only ever moves forward: raised, accepted, resolved."""

from datetime import datetime

from riskmon.errors import InputError
from riskmon.messages import Action, Entry, Kind, Outcome
from riskmon.store import Alert, Store


def accept(store: Store, alert_id: str, by: str, now: datetime) -> Alert:
    """Whoever is first has it. Accepting it again changes nothing."""
    with store.writing():
        alert = store.alerts.get(alert_id)
        if not alert.first(Action.ACCEPTED) and not alert.first(Action.RESOLVED):
            store.alerts.enter(Entry(alert_id=alert.id, at=now, action=Action.ACCEPTED, by=by))
        return store.alerts.get(alert.id)


def resolve(store: Store, alert_id: str, by: str, now: datetime, outcome: Outcome, note: str = "") -> Alert:
    """Resolving an alert that nobody had accepted accepts it too."""
    with store.writing():
        alert = accept(store, alert_id, by, now)
        where = f"alert {alert.id[:8]}"
        if alert.incident.kind is Kind.TECHNICAL:
            raise InputError(where, "is technical, and clears itself when the fault ends", "Accept it instead.")
        if outcome is Outcome.CLEARED:
            raise InputError(where, "is about a person", "Say whether they fell.")
        if done := alert.first(Action.RESOLVED):
            raise InputError(where, f"was already resolved by {done.by}", "Nothing was changed.")
        store.alerts.enter(Entry(alert_id=alert.id, at=now, action=Action.RESOLVED, by=by, words=note, outcome=outcome))
        return store.alerts.get(alert.id)
