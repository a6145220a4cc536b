"""Sessions, the real core and a point mass, with no broker and no wall clock between them."""

from railglide import load_train
from railglide_hil.ground.side import Ground
from railglide_service.core.core import Core, train_only
from railglide_service.interface.events import Job
from railglide_service.interface.messages import Advice, Command, State
from railglide_service.sfera.duty import Duty
from railglide_service.sfera.identity import Identity
from railglide_service.sfera.memory import Memory
from railglide_service.sfera.outgoing import Letter
from railglide_service.sfera.session import Session
from tests.conftest import ROOT
from tests.service.sfera.talk import Talk
from tests.support.ground import START

TRAIN = load_train(ROOT / "hil/railglide_hil/scenario/shipped/trains/plain.yaml")


class Ride(Talk):
    """Full effort accelerates the train at 1 m/s². `now` counts from START. A `silent` ground
    answers nothing."""

    def __init__(self, *dossiers, position, now, memories=None, silent=False):
        self.grounds = {dossier.run: Ground(dossier) for dossier in dossiers}
        for ground in self.grounds.values():
            ground.silent = silent
        self.duty = Duty(
            list(self.grounds), lambda run: Session(Identity(run, "cab", "0001"), TRAIN)
        )
        self.memories = dict(memories or {})
        self.duty.recall(self.memories)
        self.core, self.advice, self.limits = Core(train_only(TRAIN), "ato"), None, None
        self.position, self.speed, self.now = position, 0.0, now
        self.sent, self.told, self.speeds = [], [], {}
        self.open()

    session = property(lambda self: self.duty.session)
    ground = property(lambda self: self.grounds[self.session.who.run])
    dossier = property(lambda self: self.ground.dossier)
    ends = property(
        lambda self: [
            e.get("sessionTerminationReason") for _, e in self.found("SessionTermination")
        ]
    )

    def follow(self, effects):
        for effect in effects:
            if isinstance(effect, Memory):
                self.memories.pop(str(self.session.who.run), None)
                self.memories[str(self.session.who.run)] = effect
            elif not isinstance(effect, Letter):
                self.core.step(effect)
        super().follow(effects)

    def publish(self, limits):
        self.limits = limits
        self.core.step(limits)

    def run(self, seconds):
        for _ in range(2 * seconds):
            time = START + self.now
            state = State(
                seq=int(2 * time), time=time, position_m=self.position, speed_ms=self.speed
            )
            effort, answered = -1.0, False
            for output in self.core.step(state):
                if isinstance(output, Job):
                    self.core.step(output.run())
                elif isinstance(output, Command):
                    effort, answered = output.effort, True
                elif isinstance(output, Advice):
                    self.advice = output
            if answered:
                self.session.observe(state, self.advice, self.limits)
            self.follow(self.session.tick(self.now))
            before = self.session
            self.follow(self.duty.advance(self.now))
            if self.session is not before:
                self.open()
            speed = max(self.speed + 0.5 * effort, 0.0)
            self.position += 0.25 * (self.speed + speed)
            self.speeds[self.position], self.speed, self.now = speed, speed, self.now + 0.5
