"""The commands of the onboard service."""

import sys

from railglide_service.runtime.early_signals import catch_signals

# Done first, since a signal may arrive during the slow import of the command.
if sys.argv[1:2] == ["serve"]:
    catch_signals()
