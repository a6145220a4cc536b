"""Simulated runs as a satellite receiver records them.

`python -m tests.support.recordings` prints example:branch-run.
"""

from datetime import UTC, datetime
from functools import reduce
from operator import xor

import numpy as np

from railglide.formats import load
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.receiver import Receiver, Reception
from railglide_hil.run.styles import Style
from railglide_hil.run.train_side import Sensors

START = datetime(2030, 5, 17, 8, tzinfo=UTC).timestamp()
STAND_S = 15
REAL = Reception()
EXACT = Reception(noise_m=0.0, wander_m=0.0, jump_every_s=np.inf, gap_every_s=np.inf)


def motion_of(run):
    """Times, positions and speeds of a planned profile or a simulated trace, 10 times a second."""
    time = np.arange(run.time[0] - STAND_S, run.time[-1] + STAND_S, 0.1)
    row = np.clip(run.time.searchsorted(time, "right") - 1, 0, len(run.time) - 2)
    speed, since = np.interp(time, run.time, run.speed), time - run.time[row]
    run_since = (run.speed[row] + speed) / 2 * np.clip(since, 0, np.diff(run.time)[row])
    return time, run.position[row] + np.sign(np.diff(run.position))[row] * run_since, speed


def recorded(line, motion, reception=REAL, seed=0, rate_hz=1.0):
    receiver, rows = Receiver(line, reception, seed), np.array(motion).T[:: round(10 / rate_hz)]
    return [receiver.fix(START + round(time, 1), *rest) for time, *rest in rows.tolist()]


def iso(time):
    return datetime.fromtimestamp(time, UTC).isoformat().replace("+00:00", "Z")


def as_csv(fixes):
    rows = (f"{iso(f.time)},{f.coordinates[0]:.7f},{f.coordinates[1]:.7f}\n" for f in fixes if f[1])
    return "time,latitude,longitude\n" + "".join(rows)


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def as_nmea(fix, kinds=("GGA", "RMC")):
    moment, place = datetime.fromtimestamp(fix.time, UTC), ",,,"
    if fix.coordinates:
        place = ",".join(
            f"{int(abs(degrees)):0{digits}}{abs(degrees) % 1 * 60:09.6f},{sides[degrees < 0]}"
            for degrees, digits, sides in zip(fix.coordinates, (2, 3), ("NS", "EW"), strict=True)
        )
    clock = f"{moment:%H%M%S.%f}"[:9]
    knots = "" if fix.speed is None else f"{fix.speed * 3600 / 1852:.2f}"
    status, quality, mode = "V0N" if fix.is_void else "A1A"
    bodies = {
        "GGA": f"GNGGA,{clock},{place},{quality},09,0.9,10.0,M,47.0,M,,",
        "RMC": f"GNRMC,{clock},{status},{place},{knots},,{moment:%d%m%y},,,{mode}",
    }
    return "".join(sentence(bodies[kind]) for kind in kinds)


if __name__ == "__main__":
    branch = load("example:branch")
    parts = branch.line, branch.train, branch.timetable
    trace = run_in_process(*parts, style=Style.CRUISE, sensors=Sensors(5)).trace
    print("# Simulated: the conventional driver on example:branch, seen by a satellite receiver.")
    print(as_csv(recorded(branch.line, motion_of(trace), seed=3)), end="")
