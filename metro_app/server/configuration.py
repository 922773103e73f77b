"""The server's configuration file."""

import ipaddress
import os
import ssl
import tomllib
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import model_validator

from metro import InputError, Problem
from metro.errors import check_format
from metro.job import Model
from metro.settings import setting
from metro_app.access import Role

FORMAT = "metro-server 1"
SECRET_VARIABLE = "METRO_CLIENT_SECRET"


class Provider(Model):
    """The institute's OpenID Connect provider."""

    issuer: str = setting("Issuer", "The provider's URL, without “/.well-known/…”.", min_length=1)
    client_id: str = setting("Client ID", min_length=1)
    client_secret_file: str = setting(
        "File with the client secret", f"Without it, {SECRET_VARIABLE} is read.", default=""
    )
    scope: str = setting("Scope", default="openid email profile")
    groups_claim: str = setting("Claim that lists the groups", default="groups")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_https(self.issuer, "The provider's issuer")
        if "openid" not in self.scope.split():
            raise InputError("the scope must include “openid”.")
        return self


class Configuration(Model):
    """A server. Paths are relative to the configuration file."""

    url: str = setting("URL", "What users type into their browsers.")
    data_folder: str = setting("Data folder", "It holds the records and the runs.", min_length=1)
    address: str = setting("Address to listen on", default="127.0.0.1")
    port: int = setting("Port", default=8501, ge=1, le=65535)
    tls_certificate: str = setting("TLS certificate file", default="")
    tls_key: str = setting("TLS key file", default="")
    tls_proxy: bool = setting("A reverse proxy provides TLS", default=False)
    session_hours: float = setting("Length of a session", unit="h", default=10.0, gt=0, le=168)
    timestamp_url: str = setting("Time-stamp server for signatures", default="")
    provider: Provider = setting("Provider")
    people: dict[str, tuple[Role, ...]] = setting("Roles by address", default_factory=dict)
    groups: dict[str, tuple[Role, ...]] = setting("Roles by group", default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_https(self.url, "The server's url")
        if self.url.rstrip("/").lower() != self.origin:
            raise InputError(f"the url must have no path and no default port: {self.origin}.")
        if bool(self.tls_certificate) != bool(self.tls_key):
            raise InputError("give both tls_certificate and tls_key.")
        has_tls = bool(self.tls_certificate) or self.tls_proxy
        if not has_tls and not _is_loopback(self.address):
            raise InputError(
                f"the address {self.address} can be reached from other computers, so it needs TLS. "
                "Give tls_certificate and tls_key, or set tls_proxy = true behind a reverse proxy."
            )
        if has_tls != self.origin.startswith("https:"):
            raise InputError(
                "an https url needs tls_certificate or tls_proxy, and those need an https url."
            )
        if wrong := [each for each in self.people if "@" not in each]:
            raise InputError(f"“{wrong[0]}” under [people] is not an e-mail address.")
        return self

    @property
    def origin(self) -> str:
        """The URL as a browser names it."""
        parts = urlsplit(self.url.lower())
        default = ":443" if parts.scheme == "https" else ":80"
        return f"{parts.scheme}://{parts.netloc.removesuffix(default)}"

    @property
    def grants(self) -> list[str]:
        """Each role that is given, as “whom: role”."""
        named = [(address.lower(), roles) for address, roles in self.people.items()]
        named += [(f"group {group}", roles) for group, roles in self.groups.items()]
        return sorted({f"{whom}: {role}" for whom, roles in named for role in roles})


def read(path: Path) -> Configuration:
    """Read a configuration file. Raises an ``InputError`` with all that is wrong in it."""
    try:
        data = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(Problem(f"it cannot be read ({error.strerror}).", str(path))) from None
    except ValueError as error:
        raise InputError(Problem(f"it is not valid TOML ({error}).", str(path))) from None
    if "format" not in data:
        raise InputError(Problem(f'its first line must be format = "{FORMAT}".', str(path)))
    check_format(data.pop("format"), FORMAT)
    if isinstance(provider := data.get("provider"), dict) and "client_secret" in provider:
        why = f"keep the secret out of this file. Use client_secret_file or {SECRET_VARIABLE}."
        raise InputError(Problem(why, str(path)))
    return Configuration.parse(data, source=str(path))


def take_client_secret(provider: Provider, folder: Path) -> str:
    """The client secret. It is taken out of the environment, which runs would inherit."""
    secret = os.environ.pop(SECRET_VARIABLE, "")
    if provider.client_secret_file:
        path = folder / provider.client_secret_file
        try:
            secret = path.read_text("utf-8-sig")
        except (OSError, UnicodeError):
            raise InputError(Problem("the client secret cannot be read.", str(path))) from None
    if not secret.strip():
        raise InputError(f"Give the client secret in client_secret_file or in {SECRET_VARIABLE}.")
    return secret.strip()


def tls_files(configuration: Configuration, folder: Path) -> tuple[Path, Path] | None:
    """The certificate and its key, once they are found to work; None if there are none."""
    if not configuration.tls_certificate:
        return None
    certificate, key = folder / configuration.tls_certificate, folder / configuration.tls_key
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except OSError as error:
        why = f"it cannot be used with the key {key}, which must have no password ({error})."
        raise InputError(Problem(why, str(certificate))) from None
    return certificate, key


def _require_https(url: str, what: str) -> None:
    parts = urlsplit(url)
    is_local = parts.scheme == "http" and _is_loopback(parts.hostname or "")
    if not parts.hostname or not (parts.scheme == "https" or is_local):
        raise InputError(f"{what} must begin with https://, unless it is on this computer.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
