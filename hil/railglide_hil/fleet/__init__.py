"""Many trains in closed loop on one line, each behind the last."""
