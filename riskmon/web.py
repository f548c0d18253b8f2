"""Serves a web application from a thread, with a limit on what it will read."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from riskmon.errors import InputError


class LimitBody:
    """Refuses a request as soon as it is known to be too large, whether or not it says how large it is."""

    def __init__(self, app: ASGIApp, most_bytes: int) -> None:
        self._app, self._most_bytes = app, most_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        declared = dict(scope.get("headers", ())).get(b"content-length", b"")
        received = 0

        async def counted() -> Message:
            nonlocal received
            if declared.isdigit() and int(declared) > self._most_bytes:
                received = int(declared)
            else:
                message = await receive()
                received += len(message.get("body", b""))
            if received > self._most_bytes:
                raise HTTPException(413, f"The request is over {self._most_bytes // 1000} kB. Send less at a time.")
            return message

        await self._app(scope, counted, send)


@contextmanager
def serving(app: ASGIApp, host: str, port: int, tls: tuple[Path, Path] | None, setting: str) -> Iterator[None]:
    """`setting` names the section to change if the port or the certificate cannot be used."""
    config = uvicorn.Config(
        app,
        ssl_certfile=tls and tls[0],
        ssl_keyfile=tls and tls[1],
        log_config=None,
        access_log=False,  # Addresses can hold tokens and residents' ids.
        server_header=False,
        timeout_graceful_shutdown=1,
        ws="none",
    )
    try:
        config.load()
    except OSError as error:
        raise InputError(
            f"[{setting}]", f"the certificate or its key cannot be used ({error})", "Give PEM files."
        ) from None
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = f"cannot listen on {host}, port {port} ({error.strerror})"
        raise InputError(f"[{setting}]", cause, "Stop the program that has the port, or choose another.") from None
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name=setting, daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(5)
        listener.close()
