"""A session on a clock of the test's own, against the bench's ground side."""

from lxml import etree
from lxml.builder import E

from railglide.units import KMH
from railglide_hil.ground.side import Ground
from railglide_service.interface.events import ExternalRestrictions, StatusNote
from railglide_service.interface.messages import Advice, State
from railglide_service.sfera import outgoing
from railglide_service.sfera.identity import Identity
from railglide_service.sfera.session import Session
from tests.support import cases
from tests.support.ground import START

ADVICE = Advice(
    seq=1,
    time=START,
    action="hold",
    target_speed_ms=20,
    next_action=None,
    next_in_m=None,
    arrival_error_s=7,
    valid_until=START + 1,
)


class Talk:
    """A session and a ground side with no broker between them."""

    def __init__(self, dossier, offered="GoA2", **options):
        self.dossier, self.ground = dossier, Ground(dossier)
        self.session = Session(
            Identity(dossier.run, "cab", "0001", offered), cases.train(), **options
        )
        self.now, self.sent, self.told = 0.0, [], []

    def follow(self, effects):
        self.told += [e for e in effects if not isinstance(e, outgoing.Letter)]
        for letter in (e for e in effects if isinstance(e, outgoing.Letter)):
            root = etree.fromstring(letter.data)
            self.sent.append((self.now, root))
            if not self.ground.silent and (body := self.ground.answer(root, "cab")) is not None:
                self.say("Reply", body, letter.id)

    def say(self, kind, body, answers=None):
        letter = outgoing.letter(f"G2B_{kind}", body, ("0001", "0002"), "ground", answers)
        self.follow(self.session.receive(letter.data, self.now))
        return letter.id

    def open(self):
        self.follow(self.session.connected(self.now))

    def update(self, journey=None):
        self.say(
            "Event", E.G2B_EventPayload(self.dossier.journey() if journey is None else journey)
        )

    def wait(self, seconds):
        for _ in range(seconds):
            self.now += 1
            self.follow(self.session.tick(self.now))

    def place(self, position, speed=20.0, time=START):
        self.session.observe(State(seq=1, time=time, position_m=position, speed_ms=speed), ADVICE)
        self.wait(1)

    def all(self, kind):
        return [event for event in self.told if isinstance(event, kind)]

    def found(self, tag):
        return [(time, element) for time, root in self.sent for element in root.iter(tag)]

    @property
    def faults(self):
        latest = {notice.subject: notice for notice in self.all(StatusNote)}
        return " ".join(n.text for n in latest.values() if n.text and n.fault)

    @property
    def imposed(self):
        """As (start, end, km/h)."""
        last = [event.restrictions for event in self.all(ExternalRestrictions)[-1:]]
        return {(r.start, r.end, round(r.speed / KMH)) for some in last for r in some}

    @property
    def held(self):
        return any(n.text and n.hold for n in {n.subject: n for n in self.all(StatusNote)}.values())

    def force(self, mode):
        """Gives the mode that is reported back."""
        self.say("Request", E.G2B_Request(E.ForceDrivingModeChange(DAS_drivingMode=mode)))
        return self.found("Reported_DAS_DrivingMode")[-1][1].get("DAS_drivingMode")
