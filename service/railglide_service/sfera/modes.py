"""Which driving mode the session is in, and whether that lets the service drive or advise."""

from __future__ import annotations

from typing import NamedTuple

from railglide_service.interface.messages import Mode
from railglide_service.sfera.identity import ADVISORY_MODES, AUTOMATIC_MODES, DRIVING_MODES

_LOWEST = "Read-Only"  # below this, the ground sends no updates


class Offer(NamedTuple):
    mode: str
    reports: bool = True


class Modes:
    """An acknowledgement does not name the driving mode, so a handshake offers only one. `offer` is
    that of the next handshake, and `accepted` that of the last one that the ground took."""

    def __init__(self, wanted: str, service: Mode) -> None:
        self._wanted, self._service = wanted, service
        lower = DRIVING_MODES[DRIVING_MODES.index(_LOWEST) + 1 : DRIVING_MODES.index(wanted)]
        self._offers = [Offer(wanted), *map(Offer, reversed(lower))]
        if DRIVING_MODES.index(wanted) >= DRIVING_MODES.index(_LOWEST):
            self._offers.append(Offer(_LOWEST, reports=False))  # SBB takes none from a reader
        self.offer = self.accepted = self._offers[0]
        self.forced: str | None = None
        self._overruled = False  # a mode was forced after the last handshake

    def start_again(self) -> None:
        self.offer = self._offers[0]

    def fall_back(self) -> bool:
        """Go to the next lower offer. False if there is none, and then the first is next."""
        self.offer = self._offers[(self._offers.index(self.offer) + 1) % len(self._offers)]
        return self.offer != self._offers[0]

    def accept(self) -> None:
        self.accepted, self._overruled = self.offer, False
        self.start_again()

    def force(self, mode: str) -> None:
        if self._service == "das" and mode in AUTOMATIC_MODES:  # das mode can only advise
            mode = self._wanted if self._wanted in ADVISORY_MODES else ADVISORY_MODES[0]
        self.forced, self._overruled = mode, True

    @property
    def held_by_force(self) -> bool:
        return self.forced is not None and not self._allows(self.forced)

    @property
    def held_by_handshake(self) -> bool:
        mode = self.accepted.mode
        return mode != self._wanted and not (self._overruled or self._allows(mode))

    @property
    def present(self) -> str:
        if self.forced is None or (self.held_by_handshake and not self.held_by_force):
            return self.accepted.mode
        return self.forced

    def _allows(self, mode: str) -> bool:
        # Some ground sides know only advisory modes, so one that the user chose counts as GoA2.
        advises = self._service == "das" or mode == self._wanted
        return mode in AUTOMATIC_MODES or (mode in ADVISORY_MODES and advises)
