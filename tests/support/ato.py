"""The ATO's situation for a train whose motion has closed forms."""

import math

from railglide.model.line import Restriction
from railglide.model.train import Davis, ForceCurve, KnownWithin
from railglide.tables import Tables
from railglide.tables.margins import Margins
from railglide_service.ato.caution import planned_brake
from railglide_service.ato.lever import LeverState
from railglide_service.ato.situation import situation_of
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.interval import PositionInterval
from railglide_service.interface.messages import Journey, State
from railglide_service.journey.next_stop import (
    DrivingOrder,
    Imposed,
    run_to_stop,
    stopping_point_of,
)
from tests.support import cases

# No resistance and no delay. Full power and full brake both give 1 m/s², in ten notches.
TRAIN = cases.train(
    length=0.0,
    resistance=Davis(0, 0, 0),
    traction=ForceCurve.flat(2e5),
    power_notches=10,
    brake_notches=10,
    dead_time=0.0,
    lag=0.0,
    known_within=KnownWithin(traction=0, brake=0, resistance=0),
)
STOP_M = 3000.0


def route_of(tables, position, imposed=Imposed()):  # noqa: B008
    journey, span = Journey(id="j", stops=()), (position, tables.line.stops[-1].position)
    return run_to_stop(tables, journey, imposed, PositionInterval(), span, -math.inf, None)


def planned_shares(estimator):
    """Of the data sheet's brake, at each of its speeds."""
    route = route_of(Tables(cases.line(), estimator.train, Margins(), ()), 0.0)
    shares = planned_brake(estimator, route, 0.0, Tuning.mark_sigmas, Tuning()).mark
    return shares * [gain for gain, _ in estimator.best.full_brake]


def situation(position, speed, notch=0, *, line=None, train=TRAIN, authority=math.inf, slow=None):
    """At time 0 and 10 states a second, with no table. `slow` is a restriction's three values."""
    line = line or cases.line(stops=(0, STOP_M), limits=((0, 108),))
    tables, estimator = Tables(line, train, Margins(), ()), AtoEstimator(line, train)
    estimator.restart(State(seq=1, time=0, position_m=position, speed_ms=speed), notch)
    route = route_of(tables, position, Imposed(authority, (Restriction(*slow),) if slow else ()))
    lever = LeverState(estimator.lever, notch)
    now = situation_of(estimator, lever, DrivingOrder(route), 0.1, Tuning())
    now.stopping_point = stopping_point_of(route, tables, now.predicted, 0.0)
    return now
