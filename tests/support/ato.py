"""A control context for a train whose motion has closed forms."""

import math

from railglide.model.line import Restriction
from railglide.model.train import Davis, ForceCurve
from railglide.tables import Tables
from railglide.tables.margins import Margins
from railglide_service.ato.context import add_run_ahead, context_of
from railglide_service.ato.tuning import tuning_for
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.interval import PositionInterval
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Journey, State
from railglide_service.journey.next_stop import DrivingOrder, Imposed, run_to_stop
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
)
STOP_M = 3000.0


def context(
    position, speed, notch=0, *, line=None, train=TRAIN, authority=None, slow=None, adhesion=()
):
    """At time 0 and 10 states a second, with no table. `slow` is a restriction's three values."""
    line = line or cases.line(stops=(0, STOP_M), limits=((0, 108),))
    tables = Tables(line, train, Margins(), ())
    estimator = AtoEstimator(line, train)
    estimator.restart(State(seq=1, time=0, position_m=position, speed_ms=speed), notch)
    estimator.brake_test_s = 0.0
    restrictions = (Restriction(*slow),) if slow else ()
    imposed = Imposed(math.inf if authority is None else authority, restrictions, adhesion)
    journey, span = Journey(id="j", stops=()), (position, STOP_M)
    route = run_to_stop(tables, journey, imposed, PositionInterval(), span, -math.inf, None)
    found = context_of(estimator, tables, tuning_for(train), DrivingOrder(route), notch, 0.1)
    add_run_ahead(found, estimator, TableManager(tables, False, None), braking=False)
    return found
