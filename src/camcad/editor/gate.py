"""The Gate, which lets only the editor's own page through to the server.

The printed address holds a token. The first request trades it for a cookie, which every later request and socket must
bring. Any page in the browser can send requests to this computer, so their host and their origin are checked too.
"""

import secrets
from dataclasses import dataclass, field

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"x-frame-options", b"DENY"),
]
_REFUSAL = "Open the whole address that `camcad edit` printed, with its token."


@dataclass(frozen=True)
class Gate:
    """An ASGI application that passes requests with the token on to `app`, and refuses all others."""

    app: ASGIApp
    port: int
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24))

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}/?token={self.token}"

    @property
    def _cookie(self) -> str:
        """The cookie's name. Cookies are shared between ports, so each editor needs one of its own."""
        return f"camcad-{self.port}"

    def _is_token(self, text: str | None) -> bool:
        return secrets.compare_digest((text or "").encode(errors="replace"), self.token.encode())

    def _admits(self, connection: HTTPConnection) -> bool:
        """Tell whether a request names this server, comes from its page or from none, and has the token."""
        headers, host = connection.headers, connection.headers.get("host")
        if host not in (f"127.0.0.1:{self.port}", f"localhost:{self.port}") or headers.get("origin") not in (
            None,
            f"http://{host}",
        ):
            return False
        if self._is_token(connection.query_params.get("token")):
            return True
        is_own = headers.get("sec-fetch-site") in (None, "none", "same-origin")
        return is_own and self._is_token(connection.cookies.get(self._cookie))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                cookie = f"{self._cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict".encode()
                message["headers"] = [*message.get("headers", ()), *_HEADERS, (b"set-cookie", cookie)]
            await send(message)

        if scope["type"] == "lifespan" or self._admits(HTTPConnection(scope)):
            await self.app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)
