"""The places that alerts go to, through Apprise."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field

from pydantic import SecretStr

from riskmon.alerts.message import Message


@dataclass(frozen=True, slots=True)
class Channel:
    """One Apprise URL. `label` names it in logs and `id` in the database; neither gives the URL away."""

    label: str
    url: str = field(repr=False)

    @property
    def id(self) -> str:
        # Not Apprise's url_id(), which leaves out the recipients: two nurses on one mail server would be one.
        return hashlib.sha256(self.url.encode()).hexdigest()[:16]

    def send(self, message: Message) -> bool:
        """Whether the receiver took the message. Blocks until it answers or Apprise's time limits pass."""
        from apprise import Apprise, NotifyFormat, NotifyType

        # Given a URL as text, Apprise would split it wherever it seems to hold a second one.
        service = Apprise.instantiate(self.url)
        # Only when told that the body is text does Apprise escape it for channels that speak HTML.
        with Apprise(service).notify(
            message.body, message.title, NotifyType.FAILURE, body_format=NotifyFormat.TEXT
        ) as result:
            return bool(result)


def open_channels(urls: Iterable[SecretStr]) -> list[Channel]:
    """A channel for each distinct URL, labelled by its place in the list."""
    channels: dict[str, Channel] = {}
    for number, secret in enumerate(urls, start=1):
        url = secret.get_secret_value()
        channels.setdefault(url, Channel(f"channel {number} ({url.partition(':')[0]})", url))
    return list(channels.values())
