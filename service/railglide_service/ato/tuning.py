"""Every threshold between the estimate and the notch.

A name ends in its unit: `_m`, `_s`, `_ms` (m/s), `_ms2` (m/s², a force per unit mass), `_sigmas`
(standard deviations), `_sets` (curve sets of a table) or `_share` (a ratio).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields

from railglide.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Tuning:
    # Risks
    limit_sigmas: float = 3.0
    """A limit or an authority is kept by a train this far off its estimate."""
    mark_sigmas: float = 2.5
    """The mark needs less, since the approach corrects an error."""
    late_sigmas: float = 2.0
    """A train that runs flat out keeps only this much for the mark."""
    table_sigmas: float = 1.0
    """A table expects less still, since braking shows the brake."""
    notch_sigmas: float = 1.8
    """A notch, or a speed that a slip hides, may be this far off where the train might roll."""
    jerk_sigmas: float = 1.4
    """A step of force may be this much larger than it is thought to be."""
    brake_reserve_share: float = 0.02
    """This much of the brake is kept for errors of the model."""
    slow_reserve_share: float = 0.06
    """An air brake keeps this much more, since it answers late."""
    final_reserve_share: float = 0.05
    """The last metres keep this much more, to leave room to correct."""
    fade_sigmas: float = 2.0
    """The last metres allow for this much error in the fade, which friction corrects too late."""
    lost_brake_share: float = 0.27
    """An authority is kept with a brake that has just lost this much."""
    grip_share: float = 0.92
    """On poor rails, braking is planned with this much of what they carry."""
    balise_m: float = 200.0
    """A balise is expected this far before a stop, and may bring it nearer."""
    limit_margin_ms: float = 0.03
    """The cautious train stays this far under each limit."""
    level_margin_ms: float = 0.02
    """A limit is held this much lower, so that noise needs no brake."""
    slow_states_ms2: float = 0.3
    """The margin grows by this for each second between states."""
    usual_period_s: float = 0.25
    """It does so beyond this time between states."""
    answer_s: float = 0.3
    """No command changes the speed sooner than this after its dead time."""
    before_authority_m: float = 0.1
    """Even a failing brake stops the train this far short of it."""
    restart_share: float = 0.8
    """A restarted service has not checked the speed, and takes no power above this of a limit."""
    smallest_wheel_share: float = 0.976
    """A wheel reads no less than this of the true speed."""
    overspeed_ms: float = 0.3
    """A train that is further over a limit reports a fault."""
    weak_brake_share: float = 0.83
    """A brake with less of its force is reported as weak."""

    # Changing notch
    jerk_share: float = 0.95
    """This much of the jerk limit is used, since forces drift with speed."""
    ramp_share: float = 0.94
    """A prediction counts on this much of that, so that its steps will fit."""
    raised_s: float = 1.2
    """A higher notch must be safe for this long, so that two do not alternate."""
    raised_ms2: float = 0.8
    """A slow train looks no further than it takes to stop at this rate."""
    slow_brake_s: float = 3.0
    """Beyond this delay of the brake, that time grows in proportion."""
    rest_share: float = 0.33
    """A notch that a limit holds down rises after this much of that time."""
    stride_s: float = 0.7
    """A notch is kept for this long, unless a limit or the stop forbids it."""
    cycle_s: float = 26.0
    """Two notches that hold a limit alternate in a cycle of this length."""
    cycle_share: float = 0.25
    """Where time is dear, the cycle is this much of that, or of the time left to the stop."""
    band_ms: float = 0.44
    """The speed swings no further for that, since being slow costs energy."""
    level_ms2: float = 0.005
    """A limit is held by a force that slows the train by this much."""
    steepest_ms2: float = 0.6
    """No change of gradient adds more, so a slower train skips the check."""
    level_delays_share: float = 2.0
    """That force is judged after this many delays of the brake."""

    # Following the plan
    averaging_s: float = 2.0
    """The plan's force is averaged, so that one cell does not set the notch."""
    cruise_band_s: float = 4.5
    """A held speed swings by this long of the step between two notches."""
    cruise_band_share: float = 0.2
    """It swings by no more than this much of itself, or a slow train would be early."""
    hysteresis_share: float = 0.2
    """A force must be this much of a step past half way to change it."""
    crawl_ms: float = 0.8
    """A train runs no slower, and uphill faster so that its brake comes on."""
    inching_m: float = 8.0
    """Nearer to its stopping point, a train needs no table."""
    inching_ms: float = 1.2
    """It draws up at this speed, from which any notch stops it in a metre."""
    inching_ms2: float = 0.2
    """It accelerates by no more than this, which is gentle enough to aim."""
    grip_preview_s: float = 3.0
    """Power is reduced this long before announced poor rails."""
    gaining_ms2: float = 0.04
    """On poor rails, a train that would gain speed more slowly takes a notch that slips."""
    slip_pause_s: float = 3.0
    """A slip ends after power has been off for up to this long, in which a train slows."""
    slip_uphill_s: float = 7.0
    """A train that would roll back meanwhile keeps its power this long, to gain speed first."""
    power_off_share: float = 0.8
    """Before a neutral section, power falls at this much of the jerk."""
    run_up_share: float = 1.3
    """Power stays on below this much of the speed for a neutral section."""

    # Keeping time
    table_margin_ms: float = 0.2
    """A train that holds a limit is on average this far under it."""
    fade_share: float = 0.8
    """A stop on the level loses this much of the delay with which friction takes over."""
    slow_loss_share: float = 0.5
    """A slow brake loses this much of that, since it cannot be eased and applied again."""
    easing_s: float = 0.35
    """A table eases the end of a stop, and so takes this much longer than the train."""
    let_go_s: float = 0.6
    """An arrival error up to this is accepted if correcting it is dear."""
    give_s: float = 0.5
    """So much error is accepted for each set that the price would have to move."""
    dear_sets: float = 6.0
    """Within this of the fastest run, a second costs several per cent."""
    settled_s: float = 0.1
    """A smaller error leaves the price as it is."""
    early_start_s: float = 1.0
    """A train too early even for a crawl waits until only this early."""

    # Stopping and standing
    past_m: float = 0.03
    """A stop that is foreseen this far past the mark leaves the notch alone."""
    blend_past_m: float = 0.25
    """A blend that may yet show may end this far past it, and further the less likely it is."""
    short_m: float = 0.06
    """So does a stop this far short."""
    overrun_m: float = 0.5
    """A longer overrun lifts the bounds of jerk and adhesion."""
    overrun_share: float = 0.02
    """This much of the way is added, since a far stop is less sure."""
    last_delays_share: float = 4.0
    """For this many delays before a stop, the map is taken as true."""
    holding_share: float = 1.1
    """Of gravity, this much must be on when the train halts uphill."""
    firm_hold_ms2: float = 0.4
    """A train stands on this much more brake than the gradient needs."""
    light_hold_ms2: float = 0.02
    """Before a start it has this much, so that power follows soon."""
    prepare_s: float = 3.0
    """The brake is eased this long before a start, or three release lags."""
    hand_over_s: float = 3.0
    """A start that takes longer has power, whatever the jerk."""
    quick_lag_share: float = 0.75
    """A start assumes this much of the lag, to keep the jerk limit."""
    worth_moving_m: float = 3.0
    """A train nearer to an end of authority does not start."""
    steeper_ms2: float = 0.1
    """Each time that the train rolls back, its start allows for this much more."""
    retry_s: float = 10.0
    """A train that has rolled back under power waits this long, then twice."""


def tuning_from(settings: Iterable[str]) -> Tuning:
    """The usual values, but for those given as NAME=VALUE."""
    names, given = {field.name for field in fields(Tuning)}, {}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.partition("="))
        if name not in names:
            raise InputError(f"--tuning: there is no value {name!r}: the manual lists them")
        try:
            given[name] = float(text)
        except ValueError:
            given[name] = math.nan
        if not 0 <= given[name] < math.inf:
            raise InputError(f"--tuning: {name}: give a number from 0 up, not {text!r}")
    return Tuning(**given)
