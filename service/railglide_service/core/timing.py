"""What `status` says about the train's timekeeping."""

from __future__ import annotations

from railglide_service.guidance.instructions import Forecast
from railglide_service.interface.messages import Advice
from railglide_service.journey.next_stop import DrivingOrder

_LATE_S = 2.0  # Less lateness is not worth a remark.
# A mean speed below this speed, for longer than this time, is worth a remark.
_CRAWL_MS, _CRAWL_S = 3.0, 60.0


def timing_note(advice: Advice, forecast: Forecast | None, order: DrivingOrder) -> str | None:
    """Why the train is not simply running to time."""
    if order.route is None:
        return None
    stop, authority = order.route.task, order.route.end_of_authority
    position, waiting = advice.position_m or 0.0, advice.action == "wait"
    if position > authority:  # which is reported by itself
        return None
    late = forecast is not None and forecast.is_flat_out and advice.arrival_error_s >= _LATE_S
    is_held = waiting and advice.reason in ("authority", "closure")
    lateness = f", {advice.arrival_error_s:.0f} s late" if late else ""
    if authority < stop.end - 1 and (is_held or (late and not waiting)):
        doing = "held at" if is_held else "running to"
        if order.route.impassable:  # which is reported by itself
            return None
        return f"{doing} the end of authority at {order.route.chainage(authority):g} m{lateness}"
    if late:
        return ("waiting" if waiting else "running flat out") + lateness
    time_left = stop.arrival - (max(advice.time, order.booked) if waiting else advice.time)
    if time_left > max((stop.end - position) / _CRAWL_MS, _CRAWL_S):
        place = order.route.chainage(stop.end)
        return f"far ahead of the timetable: {time_left / 60:.0f} min to the stop at {place:g} m"
    return None
