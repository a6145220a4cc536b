"""A released import path."""

from railglide_service.guidance.replan import *  # noqa: F403
from railglide_service.guidance.style import *  # noqa: F403
