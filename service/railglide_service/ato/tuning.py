"""Every threshold of the ATO's phases, rules and actuator.

A name ends in its unit: `_m`, `_s`, `_ms` (m/s), `_ms2` (m/s², a force per unit mass), `_sigmas`
(standard deviations), `_notches`, `_sets` (curve sets of a table) or `_share` (a ratio).
"Utilisation" is the deceleration that a target needs, as a share of the planned deceleration.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

from railglide.errors import InputError
from railglide.model.train import Train

_AIR_BRAKE_FINAL_M = 1.5  # a brake that takes seconds to release cannot make up a shorter distance
_BLENDED_FINAL_M = 0.45  # nearer, the doors may open before a blended brake has let go again
_LAGS_TO_RELEASE = 3.0  # after which 5 % of a brake is left


@dataclass(frozen=True, kw_only=True)
class Tuning:
    # From the train's data
    max_acceleration_ms2: float = 0.0  # for comfort, or for the couplers
    jerk_window_ms2: float = (
        0.0  # the change of force allowed in `jerk_window_s`, less 4 %
    )
    power_off_s: float = 0.0  # two lags, in which traction dies away before a neutral section
    quickest_lag_s: float = 0.0  # three quarters of the lag: assumed in a hill start, to limit jerk

    # Margins
    limit_margin_ms: float = 0.04  # under each limit, for errors of the model
    limit_margin_sigmas: float = 3.0  # of the estimated speed, added to that margin
    usual_period_s: float = 0.25  # states that come less often make each correction coarser,
    slow_states_ms2: float = 0.6  # so the margin grows by this for each second more
    restart_margin_ms: float = 0.5  # no power this near a limit, until the force is known again
    doubt_sigmas: float = 2.0  # gains and delays are taken to lie within this of their estimates
    notch_sigmas: float = 1.5  # a notch that is to hold the train may be this much weaker besides
    least_gain_share: float = 0.1  # of the data sheet: the lower bound of a gain stays above zero
    overspeed_ms: float = 0.3  # further over a limit is a fault, and bypasses the jerk limit
    no_reserve_sets: float = 4.0  # this near the fastest curves, the train has no time to spare

    # Keeping time
    powering_band_s: float = 0.05  # of arrival error left alone under power, where a fix is free
    powering_band_share: float = 0.001  # of the time left, added to that band
    early_band_s: float = 0.45  # left alone otherwise, since correcting takes a burst of brake
    late_band_s: float = 0.35  # likewise, since correcting takes a burst of power
    band_share: float = 0.003  # of the time left, added to both: far off, the forecast is rougher
    most_doubt_s: float = 0.8  # added to both, as far as the position and the brake are in doubt
    powering_notches: int = 2  # within this of the top notch, the train counts as under power
    powering_share: float = 0.8  # and so it does above this much of the lever's travel
    least_averaging_s: float = 0.8  # of the plan's force, so that one cell does not set the notch
    most_averaging_s: float = 1.6  # any longer would blur the plan's switch points
    handover_s: float = 0.6  # the most time that is set aside for a late friction brake
    hurry_s: float = 1.0  # a train this late goes to power without pacing the steps evenly

    # Holding a speed
    hold_cycle_s: float = 23.0  # two notches alternate no faster, which makes 5 changes a minute
    hurried_cycle_s: float = 14.0  # with no time to spare, so that the mean speed is higher
    shortest_cycle_s: float = 6.0  # however much time a wide band costs
    narrowest_band_ms: float = 0.3  # a narrower speed band would follow the noise
    band_floor_ms: float = 0.1  # added to each band, for the overshoot at its edges
    widest_band_ms: float = 0.4  # a wider band costs energy
    widest_band_share: float = 0.07  # of the held speed, added to that
    limit_band_share: float = 0.05  # of a limit that is held: a wider band costs too much time
    hurried_band_ms: float = 20.0  # late, the band is (speed / this)²: at low speed it costs time
    overshoot_ms: float = 0.05  # past the edge of a band, within which a slow brake keeps its notch
    near_hold_ms: float = 0.5  # this far outside the band, the plan's force takes over
    settling_s: float = 0.3  # allowed for a change of force to show, at the edge of a band
    descent_ms2: float = 0.04  # of deceleration, with which an air brake keeps a limit downhill
    hysteresis_notches: float = 0.12  # beyond half a notch, so that noise does not switch it

    # Standing and starting
    firm_hold_ms2: float = 0.4  # beyond what the gradient needs, while passengers board
    light_hold_ms2: float = 0.01  # just before a start, so that power follows within the jerk limit
    stand_hold_ms2: float = 0.03  # in the last moment of a stop, so that the train stays there
    prepare_s: float = 3.0  # before departure, the brake is eased to the light hold
    early_start_s: float = 1.0  # a train too early even for a crawl waits until only this early
    worth_moving_m: float = 3.0  # a train nearer to an end of authority does not start
    at_mark_m: float = 0.05  # a train nearer to its stop does not start
    hold_short_share: float = 0.95  # of `final_m`, given up to have an air brake on uphill
    applied_share: float = 2.0  # of an air brake's delay, after which it is on at any halt
    hold_kept_share: float = 2.0  # widens both tests once that brake is on, as hysteresis
    release_tail_ms: float = 0.05  # over the predicted speed, in the lag of a large release
    hill_start_share: float = 1.1  # of the gradient's force: the first power notch must exceed it
    hill_start_s: float = 3.0  # after this, power is applied even if that breaks the jerk limit
    start_hold_share: float = 0.8  # of the doubt in the forces, allowed for against rolling back,
    start_jerk_share: float = 0.65  # and against breaking the jerk limit meanwhile
    start_ms2: float = 0.02  # of acceleration that a start may have, however coarse a notch
    stall_margin_ms: float = 0.15  # uphill, a braking train this near to a stand is held there

    # Low speeds
    creeping_ms: float = 0.5  # below this a stand is moments away, and ceilings must let it start
    dwindling_ms: float = 0.7  # below this the plan is too coarse, so the train keeps accelerating
    dwindling_ms2: float = 0.05  # by at least this
    inching_m: float = 8.0  # nearer to the stopping point, a slow train needs no table
    inching_below_ms: float = 1.5  # the speed below which it is slow
    inching_ms: float = 1.2  # the speed to inch at, from which any notch stops it within a metre
    inching_ms2: float = 0.2  # gentle enough to aim by
    inching_plan_ms2: float = 0.1  # the most acceleration that the plan may add to inching

    # Braking for a target
    release_share: float = 0.6  # below this utilisation, coasting on costs less than braking
    release_at_stop_share: float = 0.35  # lower for a stop, where gentle braking uses spare time
    next_target_share: float = 0.9  # from this one on, braking goes straight on for another target
    gentle_share: float = 0.75  # from this utilisation on, an early train may start to brake
    reserve_used_share: float = 1.01  # above this utilisation, round towards more brake
    reserve_back_share: float = 0.985  # and do so until it is back below this
    least_change_ms2: float = 0.04  # a smaller change of the brake is left until later
    urgent_share: float = 1.05  # a new limit above this utilisation bypasses the jerk limit
    out_of_reach_share: float = 1.1  # of the full brake: a target that needs more is reported
    on_time_s: float = 0.6  # an arrival error that does not change the braking
    most_early_s: float = 2.0  # earliness that gentler braking can use up
    catch_up_share: float = 4.5  # less deceleration per unit of unused utilisation, when late
    catch_up_s: float = 2.0  # and no more of it than the lateness is of this, so that it fades in
    slow_down_s: float = 4.0  # earliness adds deceleration in this proportion, to slow the stop
    slow_down_share: float = 0.3  # the most that is added in this way
    retiming_share: float = 0.42  # below this utilisation, that would lead to a release
    retiming_above_ms: float = 2.0  # nearer to the target's speed, accuracy comes before time
    retiming_s: float = 4.0  # but not with more time than this to go, as down a steep hill
    reversal_s: float = 0.3  # added before more power is allowed, as it must come off again
    brake_hysteresis_notches: float = 0.3  # wider than under power, for fewer changes in a stop
    fine_below_ms: float = 3.0  # slower, little time is left to correct an error
    fine_hysteresis_notches: float = 0.1  # so the notch follows more closely
    eased_share: float = 0.75  # of the planned brake, in the last metres of a stop
    brake_test_ms: float = 9.0  # above this speed, a stop leaves room to test the full brake
    early_in_stop_ms: float = 5.0  # above this speed, a stop leaves time to make up for an error
    fade_room_s: float = 0.1  # a blended brake keeps this much running in hand for its fade,
    fade_below_ms: float = 4.0  # which begins at about this speed
    tested_share: float = 0.02  # a full brake that is known this well needs no test
    same_target_m: float = 1.0  # targets nearer together than this are one

    # Poor rails and banks
    grip_preview_s: float = 3.0  # power is reduced this long before announced low adhesion
    over_grip_share: float = 1.12  # above this utilisation, the brake may risk a slide
    run_up_share: float = 1.3  # of the speed needed for a neutral section: below it, power stays on
    stall_brake_s: float = 2.0  # before a stall, beyond the brake's delay, the full brake goes on

    # The final approach
    stop_control_s: float = 8.0  # before the stand, a braking train aims at the mark, not the plan
    final_below_ms: float = 1.0  # the speed at which the final approach begins
    final_m: float = 0.25  # this near the mark, the brake stays on and a stand is a call
    final_release_share: float = 0.4  # further off, it is released below this utilisation
    short_m: float = 0.08  # a predicted stop this far short leaves the notch alone
    past_m: float = 0.03  # and so does one this far past
    miss_share: float = 0.05  # of the distance left, added to both for a slow brake

    # The actuator
    jerk_window_s: float = 1.0  # the time over which jerk is defined
    ramp_share: float = 0.85  # of the jerk limit, that a long change of force is counted on to make
    pacing_share: float = 0.95  # of the rate that whole notches allow, likewise
    step_due_share: float = 0.55  # a step is due once the jerk limit has allowed this much of it
    stride_s: float = 0.6  # a slow brake smooths the force, so a ramp takes fewer, larger steps
    reversal_delay_s: float = 3.0  # the plan may not undo a step down sooner; half when late


def tuning_for(train: Train, given: Tuning) -> Tuning:
    dead_time, _, release_lag = train.brake_delays
    final = _BLENDED_FINAL_M if train.friction_delays else Tuning.final_m
    return replace(
        given,
        prepare_s=max(Tuning.prepare_s, dead_time + _LAGS_TO_RELEASE * release_lag),
        final_m=_AIR_BRAKE_FINAL_M if train.has_air_brake else final,
        stride_s=0.0 if train.continuous_effort else Tuning.stride_s,
        max_acceleration_ms2=train.max_acceleration,
        jerk_window_ms2=0.96 * train.max_jerk * Tuning.jerk_window_s,
        power_off_s=2 * train.lag,
        quickest_lag_s=max(0.75 * train.lag, 1e-3),
    )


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
