"""Starting the server."""

import os
import secrets
import socket
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from starlette.middleware import Middleware
from streamlit.runtime.scriptrunner import get_script_run_ctx

from metro import InputError
from metro_app import access, records
from metro_app.server import configuration
from metro_app.server.gate import Gate
from metro_app.server.sessions import Claims, Sessions

_SCRIPT = Path(__file__).parents[1] / "entry" / "app.py"


def run(path: Path, settings: Mapping[str, Any], *, only_check: bool = False) -> None:
    """Serve the app as the configuration file says, on top of the app's own ``settings``."""
    path = path.absolute()
    given = configuration.read(path)
    auth: dict[str, Any] = {
        "redirect_uri": f"{given.origin}/oauth2callback",
        "cookie_secret": secrets.token_hex(32),  # never stored, so a restart ends every session
        "client_id": given.provider.client_id,
        "client_secret": configuration.take_client_secret(given.provider, path.parent),
        "server_metadata_url": (
            f"{given.provider.issuer.rstrip('/')}/.well-known/openid-configuration"
        ),
        "client_kwargs": {"scope": given.provider.scope, "prompt": "login"},
    }
    host = urlsplit(given.origin).hostname
    options = {
        **settings,
        "server.address": given.address,
        "server.port": given.port,
        "server.allowedHosts": [host],
        "server.corsAllowedOrigins": [given.origin],
        "browser.serverAddress": host,
        "server.headless": True,
        # A Streamlit configuration that lies about must not open another way in.
        "server.baseUrlPath": "",
        "server.enableCORS": True,
        "server.enableXsrfProtection": True,
        "server.enableStaticServing": False,
        "server.enableAgentApi": False,
        "server.trustedUserHeaders": {},
    }
    if tls := configuration.tls_files(given, path.parent):
        options |= {"server.sslCertFile": str(tls[0]), "server.sslKeyFile": str(tls[1])}
    if only_check:
        return
    _require_free(given.address, given.port)
    os.environ["METRO_HOME"] = str(path.parent / given.data_folder)
    sessions = Sessions(path, _claims_of_session)
    access.use(sessions)
    with records.acting_as(records.Operator("Metro", "server")):
        records.log_event("server", f"The server was started at {given.origin}.")
    sessions.current()
    gate = Middleware(Gate, sessions, given.origin.startswith("https:"))
    sys.argv = [str(_SCRIPT)]  # Streamlit puts this file's folder on the import path
    st.App(_SCRIPT, secrets={"auth": auth}, middleware=[gate]).run(config=options)


def _claims_of_session() -> Claims:
    return st.user.to_dict() if get_script_run_ctx(suppress_warning=True) else {}


def _require_free(address: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port), family=family).close()
    except OSError as error:
        raise InputError(f"Cannot listen on {address}, port {port}: {error.strerror}.") from None
