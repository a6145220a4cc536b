"""`railglide.plan()` against the solve of a 300-interval transcription, run by run.

The baseline is tests/support/optimum.py, on CasADi and IPOPT. Its unknowns are v²/2 at the nodes,
and the traction, regenerative and friction forces between them. It has sparse exact derivatives,
nodes on the changes of limit, a first guess that is on time, and a tolerance of 1e-6. It shares no
physics with the planner, and is far quicker than ms-eetc, the published solver for these files.

The baseline's second solve is timed, without building the problem. `plan()` is timed from loaded
line and train to profile, as the median of 7 calls. The planner keeps the arrays that it makes of a
line and a train, so the last figure is for a pair that it has not seen.
"""

from dataclasses import replace

import numpy as np

from tests.benchmarks.measuring import Figure, median_seconds, public_data, seconds
from tests.support.optimum import Transcription
from tests.support.reference_runs import reference_runs

REPEATS = 7


def _unseen(run, number):
    """Under new names, so that nothing prepared for this line or train before can serve."""
    name = f"{run.name} {number}"
    return replace(run, line=replace(run.line, name=name), train=replace(run.train, name=name))


def figures():
    runs = reference_runs(public_data())
    runs[0].plan()  # compiles
    measured = []
    for run in runs:
        problem = Transcription(run.line, run.train, run.run_time, calls=run.calls)
        excess = abs(run.excess_pct(problem.solve()))
        solving = seconds(problem.solve)
        planning = median_seconds(REPEATS, run.plan)
        first = np.median([seconds(_unseen(run, number).plan) for number in range(REPEATS)])
        measured.append((solving, planning, first, excess))
    solving, planning, first, excess = np.transpose(measured)
    ratio = solving / planning
    yield Figure("Baseline solve, median", 1e3 * np.median(solving), "ms")
    yield Figure("Baseline's distance from the reference energy, worst", excess.max(), "%")
    yield Figure("`plan()`, median", 1e3 * np.median(planning), "ms")
    yield Figure("`plan()`, slowest", 1e3 * planning.max(), "ms", case=runs[planning.argmax()].name)
    yield Figure("Speed-up, median", np.median(ratio), "×", at_least=130)
    yield Figure("Speed-up, least", ratio.min(), "×", at_least=30, case=runs[ratio.argmin()].name)
    yield Figure(
        "Speed-up on a new line and train, median", np.median(solving / first), "×", at_least=50
    )
