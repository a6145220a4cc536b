"""The margins that advice leaves a driver, and that a review allows one."""

DRIVER_UNDER_LIMIT_MS = 0.35  # a driver cruises this far under a limit
DRIVER_BRAKE_SHARE = 0.85  # of the service brake, that a driver is expected to use
