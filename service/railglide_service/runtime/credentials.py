"""What gets a client into a broker: certificates, and a user name with its password."""

from __future__ import annotations

import logging
import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from railglide.errors import InputError

_LONGEST_SECRET = 65_535  # bytes, the most that MQTT carries; a token may need thousands

log = logging.getLogger("railglide.service")


@dataclass(frozen=True)
class Login:
    username: str = field(repr=False)
    password: str = field(repr=False)

    def current(self) -> Login:
        return self


class LoginFile:
    """A login that is read anew for each connection, since its password may be a token that
    expires. The file holds USER:PASSWORD, or only the password if `username` is given."""

    def __init__(self, path: Path, username: str | None = None) -> None:
        self._path, self._username = path, username
        self._is_pipe = not path.is_file()  # which can be read only once
        self._last = self._read()

    def current(self) -> Login:
        """Blocks. While the file is unusable, the last login stands in: it may still be valid."""
        try:
            if not self._is_pipe:
                self._last = self._read()
        except InputError as error:
            log.warning("%s; trying the login that was last read", error)
        return self._last

    def _read(self) -> Login:
        line = _one_line(self._path)
        if self._username is not None:
            return Login(self._username, line)
        user, colon, secret = line.partition(":")
        if not (user and colon):
            raise InputError(f"{self._path}: expected one line, USER:PASSWORD")
        return Login(user, secret)


def find_login(credentials: Path | None, prefix: str) -> Login | LoginFile | None:
    """From the file, or else from the environment's variables that begin with `prefix`."""
    if credentials is not None:
        return LoginFile(credentials)
    names = [f"{prefix}_{name}" for name in ("USERNAME", "PASSWORD", "PASSWORD_FILE")]
    username, password, file = (os.environ.get(name, "") for name in names)
    if not (username or password or file):
        return None
    if not username or bool(password) == bool(file):
        raise InputError(f"set {names[0]} together with either {names[1]} or {names[2]}")
    for name, value in zip(names, (username, password), strict=False):
        _text(name, os.fsencode(value))
    return Login(username, password) if password else LoginFile(Path(file), username)


def tls_context(ca: Path | None, cert: Path | None, key: Path | None) -> ssl.SSLContext:
    """Verifies the broker and its host name, against `ca` alone or else the system's store."""
    if key and not cert:
        raise InputError(f"{key}: a key needs its certificate too")
    for path in filter(None, (ca, cert, key)):
        _read(path)  # the errors of `ssl` name no file
    try:
        context = ssl.create_default_context(cafile=ca)
    except ssl.SSLError:
        raise InputError(f"{ca}: holds no certificate in PEM form") from None

    def no_prompt() -> NoReturn:
        raise InputError(f"{key or cert}: the key is encrypted: give one without a passphrase")

    if cert:
        try:
            context.load_cert_chain(cert, key, no_prompt)
        except ssl.SSLError:
            files = f"{cert} and {key}" if key else cert
            raise InputError(f"{files}: expected a certificate and its key, in PEM form") from None
    return context


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_LONGEST_SECRET + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _one_line(path: Path) -> str:
    line = _text(path, _read(path)).rstrip("\r\n")
    if not line or "\n" in line:
        raise InputError(f"{path}: expected exactly one line")
    return line


def _text(source: object, data: bytes) -> str:
    """No message may quote the data."""
    if len(data) > _LONGEST_SECRET:
        raise InputError(f"{source}: is longer than {_LONGEST_SECRET} bytes")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{source}: is not UTF-8 text") from None
