"""The options of every command that uses a broker."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from railglide.errors import InputError
from railglide_service.runtime.connection import Broker
from railglide_service.runtime.credentials import find_login, tls_context

DEFAULT_BROKER = "mqtt://127.0.0.1:1883"
FROM_ENVIRONMENT = {"auto_envvar_prefix": "RAILGLIDE"}
"""Settings under which each option of a command can come from RAILGLIDE_<OPTION>."""


def broker_option(name: str, text: str, metavar: str = "FILE") -> Any:
    return typer.Option(
        metavar=metavar, envvar=f"RAILGLIDE_{name}", help=text, rich_help_panel="Broker"
    )


BrokerOption = Annotated[
    str,
    broker_option(
        "BROKER", "mqtt://HOST:PORT or ws://HOST:PORT/PATH; mqtts:// or wss:// for TLS.", "URL"
    ),
]
CaOption = Annotated[
    Path | None, broker_option("CA", "Verify the broker by this CA, and not by the system's.")
]
CertOption = Annotated[Path | None, broker_option("CERT", "A client certificate, in PEM form.")]
KeyOption = Annotated[Path | None, broker_option("KEY", "Its key, if not in the same file.")]
CredentialsOption = Annotated[
    Path | None,
    broker_option(
        "CREDENTIALS",
        "One line, USER:PASSWORD, read at each connection. Or set RAILGLIDE_USERNAME, with "
        "RAILGLIDE_PASSWORD or RAILGLIDE_PASSWORD_FILE.",
    ),
]
TrainIdOption = Annotated[
    str | None,
    typer.Option(
        metavar="ID", envvar="RAILGLIDE_TRAIN_ID", help="The id that the service was given."
    ),
]


@dataclass(frozen=True)
class AccessOptions:
    ca: CaOption = None
    cert: CertOption = None
    key: KeyOption = None
    credentials: CredentialsOption = None

    def broker(self, url: str) -> Broker:
        return broker_from(url, self.ca, self.cert, self.key, self.credentials)


def broker_from(
    url: str,
    ca: Path | None,
    cert: Path | None,
    key: Path | None,
    credentials: Path | None,
    prefix: str = "RAILGLIDE",
) -> Broker:
    """Without `credentials`, the environment's variables that begin with `prefix` are read."""
    broker = Broker.parse(url)
    if ca or cert or key:
        if broker.tls is None:
            raise InputError(
                f"a certificate is given, but {broker} has no TLS: use {broker.protocol}s://"
            )
        broker = replace(broker, tls=tls_context(ca, cert, key))
    return replace(broker, login=find_login(credentials, prefix))
