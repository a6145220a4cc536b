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
    """A train whose estimate is this far off still keeps each limit and its authority."""
    mark_sigmas: float = 2.5
    """A stop at the mark allows for this much error only, since the approach corrects errors."""
    late_sigmas: float = 2.0
    """A train that runs flat out allows for only this much error at the mark, to save time."""
    table_sigmas: float = 1.0
    """A table allows for only this much error in the brake, which braking soon measures."""
    notch_sigmas: float = 1.8
    """Where the train might roll, a notch's force or a speed in a slip may be this far off."""
    jerk_sigmas: float = 1.4
    """A step of force may be this much larger than estimated, and still keep the jerk limit."""
    brake_reserve_share: float = 0.02
    """This share of the brake is kept in reserve for errors of the model."""
    slow_reserve_share: float = 0.06
    """An air brake answers late, and so keeps this further share in reserve."""
    final_reserve_share: float = 0.05
    """The last metres keep this further share of the brake in reserve, to correct the stop."""
    fade_sigmas: float = 2.0
    """The last metres allow for this much error in the fade, which friction corrects too late."""
    lost_brake_share: float = 0.27
    """The train keeps its authority even if the brake has just lost this share of its force."""
    grip_share: float = 0.92
    """On poor rails, braking is planned with this share of the force that the rails carry."""
    balise_m: float = 200.0
    """A balise is expected this far before a stop, and may show that the stop is nearer."""
    limit_margin_ms: float = 0.03
    """The train stays this far under each limit, even by the cautious estimate."""
    level_margin_ms: float = 0.02
    """A train cruises this much further under a limit, so that noise needs no brake."""
    slow_states_ms2: float = 0.3
    """The margin under a limit grows at this rate with the time between states."""
    usual_period_s: float = 0.25
    """States that come at least this often add nothing to the margin under a limit."""
    answer_s: float = 0.3
    """No command changes the speed sooner than this long after the dead time."""
    before_authority_m: float = 0.1
    """Even a failing brake stops the train this far short of the end of authority."""
    restart_share: float = 0.8
    """Just after a restart the speed is unchecked, so power is off above this share of a limit."""
    smallest_wheel_share: float = 0.976
    """A wheel reads at least this share of the true speed."""
    overspeed_ms: float = 0.3
    """A train that is more than this far over a limit reports a fault."""
    weak_brake_share: float = 0.83
    """A brake with less than this share of its declared force is reported as weak."""

    # Changing notch
    jerk_share: float = 0.95
    """Only this share of the jerk limit is used, since forces drift with speed."""
    ramp_share: float = 0.94
    """A prediction counts on this share of the usable jerk, so that real steps will fit."""
    raised_s: float = 1.2
    """A higher notch must be safe for this long, so that two notches do not alternate."""
    raised_ms2: float = 0.8
    """A slow train tests a higher notch only for as long as a stop at this rate would take."""
    slow_brake_s: float = 3.0
    """A brake with a longer delay counts as slow, and `raised_s` then grows with the delay."""
    rest_share: float = 0.33
    """A notch rises part of the way to the wanted notch only after this share of `raised_s`."""
    stride_s: float = 0.7
    """A notch is kept for this long, unless a limit or the stop needs a change."""
    cycle_s: float = 26.0
    """Two notches alternate in a cycle of this length while the train cruises at a limit."""
    cycle_share: float = 0.25
    """The cruising cycle takes at most this share of the time left, or flat out of `cycle_s`."""
    band_ms: float = 0.44
    """The speed at a limit swings by at most this much, since making up time costs energy."""
    level_ms2: float = 0.005
    """Cruising at a limit must be possible with a force that slows the train at this rate."""
    steepest_ms2: float = 0.6
    """No change of gradient adds more acceleration, so a train far under a limit skips a check."""
    level_delays_share: float = 2.0
    """The force for cruising at a limit is judged after this many delays of the brake."""

    # Following the plan
    averaging_s: float = 2.0
    """The plan's force is averaged over this time, so that no single cell sets the notch."""
    cruise_band_s: float = 4.5
    """A cruising speed swings by as much as the step between two notches gains in this time."""
    cruise_band_share: float = 0.2
    """A cruising speed swings by at most this share, or a slow train would be early."""
    hysteresis_share: float = 0.2
    """The notch changes when the wanted force is this share of a step past half way."""
    crawl_ms: float = 0.8
    """A train runs at least this fast, and faster uphill so that the brake has time to come on."""
    inching_m: float = 8.0
    """A train within this distance of its stopping point needs no table."""
    inching_ms: float = 1.2
    """A train draws up to the mark at this speed, from which any brake notch stops in a metre."""
    inching_ms2: float = 0.2
    """A train draws up to the mark with at most this acceleration, so that the stop is exact."""
    grip_preview_s: float = 3.0
    """Power is reduced this long before announced poor rails."""
    gaining_ms2: float = 0.04
    """On poor rails, a train that would gain speed more slowly takes a notch that slips."""
    slip_pause_s: float = 3.0
    """Ending a slip may need the power off for this long, during which the train slows."""
    slip_uphill_s: float = 7.0
    """A slipping train that would roll back without power keeps its power this long."""
    power_off_share: float = 0.8
    """Before a neutral section, power falls at this share of the jerk limit."""
    run_up_share: float = 1.3
    """Power stays on below this many times the least speed that clears a neutral section."""

    # Keeping time
    table_margin_ms: float = 0.2
    """A train that cruises at a limit is on average this far under the limit."""
    fade_share: float = 0.8
    """A stop on the level loses this share of the delay with which friction takes over."""
    slow_loss_share: float = 0.5
    """A slow brake cannot be eased and applied again, and so loses this share of a fade's time."""
    easing_s: float = 0.35
    """A table eases the end of a stop, and so takes this much longer than the train."""
    let_go_s: float = 0.6
    """An arrival error up to this size is accepted if a correction would cost much energy."""
    give_s: float = 0.5
    """This much arrival error is accepted for each curve set by which the price would move."""
    dear_sets: float = 6.0
    """Within this many sets of the fastest run, a second costs several per cent of the energy."""
    settled_s: float = 0.1
    """A smaller arrival error leaves the price on time unchanged."""
    early_start_s: float = 1.0
    """A train that is too early even for a crawl waits until the crawl would be only this early."""

    # Stopping and standing
    past_m: float = 0.03
    """A stop that is foreseen at most this far past the mark leaves the notch unchanged."""
    blend_past_m: float = 0.25
    """If a blend is still possible, its stop may be this far past the mark, more if unlikely."""
    short_m: float = 0.06
    """A stop that is foreseen at most this far short of the mark leaves the notch unchanged."""
    overrun_m: float = 0.5
    """To prevent a longer overrun, the brake may exceed the bounds of jerk and adhesion."""
    overrun_share: float = 0.02
    """This share of the distance left is added to `overrun_m`, since a far stop is less sure."""
    last_delays_share: float = 4.0
    """For this many delays of the brake before a stop, the gradient map is taken as true."""
    holding_share: float = 1.1
    """A train that halts uphill must have this many times the force of gravity on."""
    firm_hold_ms2: float = 0.4
    """A standing train is held with this much more brake than the gradient needs."""
    light_hold_ms2: float = 0.02
    """A train about to start is held with only this much spare brake, so power follows soon."""
    prepare_s: float = 3.0
    """The brake is eased this long before a start, or sooner if the brake releases slowly."""
    hand_over_s: float = 3.0
    """An uphill start that has lasted this long gets its power, whatever the jerk."""
    quick_lag_share: float = 0.75
    """An uphill start assumes this share of each lag, so a quick train keeps the jerk limit."""
    worth_moving_m: float = 3.0
    """A train within this distance of an end of authority does not start."""
    steeper_ms2: float = 0.1
    """After each rollback, the next start allows for this much more gravity."""
    retry_s: float = 10.0
    """A train that has rolled back under power waits this long, and each time twice as long."""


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
