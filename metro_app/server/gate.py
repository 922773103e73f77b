"""The middleware in front of all of Streamlit's routes. Only signing in needs no session."""

import json
from collections.abc import Mapping
from http.cookies import SimpleCookie

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.auth_util import get_cookie_with_chunks
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.user_info import generate_login_redirect_url
from streamlit.web.server.server_util import get_cookie_secret
from streamlit.web.server.starlette.starlette_app_utils import decode_signed_value
from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME

from metro_app.server.sessions import Claims, Sessions

_SIGN_IN, _CALLBACK, _SIGN_OUT = "/sign-in", "/oauth2callback", "/auth/logout"
_OPEN = ("/auth/login", _CALLBACK, _SIGN_OUT, "/_stcore/health")
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Metro</title>
<link rel="icon" href="data:,">
<body style="font: 16px sans-serif; max-width: 32em; margin: 18vh auto; color: #222">
<h1>Metro</h1><p>%s</p><p style="margin-top: 2em"><a href="%s" style="background: #0b5c94;
color: #fff; padding: 0.6em 1.4em; border-radius: 6px; text-decoration: none">%s</a></p></html>"""
_NO_SESSION = _PAGE % ("Use your institute's account.", _SIGN_IN, "Sign in")
_NO_ROLE = _PAGE % (
    "You are signed in, but you have no role here. Ask Metro's administrator.",
    _SIGN_OUT,
    "Sign out",
)
_REDRAW = BackMsg(rerun_script=ClientState()).SerializeToString()


class Gate:
    """Passes a request on only for someone who is signed in and has a role."""

    def __init__(self, app: ASGIApp, sessions: Sessions, https: bool) -> None:
        self._app, self._sessions, self._https = app, sessions, https

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request, or serve one WebSocket."""
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        claims = _claims(HTTPConnection(scope).cookies)
        if scope["type"] == "websocket":
            await self._socket(claims, scope, receive, send)
            return
        path = scope["path"]

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if path == _CALLBACK and (new := _claims(_cookies_set(headers))):
                    await run_in_threadpool(self._sessions.sign_in, new)
                self._protect(headers)
            await send(message)

        if path == _SIGN_OUT:
            await run_in_threadpool(self._sessions.sign_out, claims)
        await (self._own_answer(path, claims) or self._app)(scope, receive, answer)

    def _own_answer(self, path: str, claims: Claims) -> Response | None:
        fresh = {"Cache-Control": "no-store"}
        if path == _SIGN_IN:  # where st.login sends the browser
            return RedirectResponse(generate_login_redirect_url("default"), 302, fresh)
        if path in _OPEN:
            return None
        if (who := self._sessions.person(claims)) is None:
            return HTMLResponse(_NO_SESSION, 401, fresh)
        return None if who.roles else HTMLResponse(_NO_ROLE, 403, fresh)

    async def _socket(self, claims: Claims, scope: Scope, receive: Receive, send: Send) -> None:
        def is_admitted() -> bool:
            who = self._sessions.person(claims)
            return bool(who and who.roles)

        async def checked() -> Message:
            """Once the session has ended, no button and no self-redrawing part is run again.

            Whatever the browser asks for, it gets the whole page, which is then the notice.
            """
            message = await receive()
            if message["type"] == "websocket.receive" and not is_admitted():
                return {"type": "websocket.receive", "bytes": _REDRAW}
            return message

        if is_admitted():
            await self._app(scope, checked, send)
        else:
            await send({"type": "websocket.close", "code": 1008})

    def _protect(self, headers: MutableHeaders) -> None:
        headers["X-Frame-Options"] = "SAMEORIGIN"
        if self._https:
            cookies = headers.getlist("set-cookie")
            del headers["set-cookie"]
            for each in cookies:
                is_marked = "secure" in each.lower().split("; ")
                headers.append("set-cookie", each if is_marked else f"{each}; Secure")


def _claims(cookies: Mapping[str, str]) -> Claims:
    """What Streamlit's signed cookie says; nothing if there is none, or its signature is wrong."""

    def signed(name: str) -> bytes | None:
        value = cookies.get(name, "").encode("latin-1", "replace")
        return decode_signed_value(get_cookie_secret(), name, value) if value else None

    try:
        return dict(json.loads(get_cookie_with_chunks(signed, USER_COOKIE_NAME) or "{}"))
    except ValueError:
        return {}


def _cookies_set(headers: MutableHeaders) -> dict[str, str]:
    jar = SimpleCookie()
    for each in headers.getlist("set-cookie"):
        jar.load(each)
    return {name: cookie.value for name, cookie in jar.items()}
