"""A file of four trips on a line with three stops."""

from datetime import datetime
from zoneinfo import ZoneInfo

LINE = """\
railglide: 1
line:
  stops:
  - {name: A, position_m: 0}
  - {name: B, position_m: 3000}
  - {name: C, position_m: 6000}
  speed_limits: [{from_m: 0, speed_kmh: 80}]
"""


def trip(name, hour, minute, stops="ABC"):
    times = [f"'{hour:02}:{minute + later:02}:00'" for later in (0, 4, 5, 9)]
    return f"""\
- name: {name}
  calls:
  - {{stop: {stops[0]}, departure: {times[0]}}}
  - {{stop: {stops[1]}, arrival: {times[1]}, departure: {times[2]}}}
  - {{stop: {stops[2]}, arrival: {times[3]}}}
"""


TRIPS = "zone: Europe/Zurich\ntrips:\n" + "".join(
    [trip("out 1", 8, 0), trip("back", 8, 15, "CBA"), trip("out 2", 8, 30), trip("night", 24, 10)]
)


def zurich(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Zurich")).timestamp()
