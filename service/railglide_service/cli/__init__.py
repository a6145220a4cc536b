"""The commands of the onboard service."""

import sys

from railglide_service.runtime.early_signals import catch_signals

# Here, since importing the command takes long enough for a signal to come meanwhile.
if sys.argv[1:2] == ["serve"]:
    catch_signals()
