"""How Railglide's kernels are compiled.

`dispatch`, `linking` and `cache` alone use Numba's private names, so pyproject.toml bounds Numba's
version. With RAILGLIDE_PLAIN_NJIT=1 none of the three is loaded, and `plain` stands in for them.
"""

import os
from typing import TYPE_CHECKING

PLAIN_SWITCH = "RAILGLIDE_PLAIN_NJIT"
IS_PLAIN = os.environ.get(PLAIN_SWITCH, "").strip().lower() not in ("", "0", "false", "no", "off")

if TYPE_CHECKING or not IS_PLAIN:
    from railglide.compiled.dispatch import TypedOnce, has_compiled, inner, kernel
else:
    from railglide.compiled.plain import TypedOnce, has_compiled, inner, kernel

__all__ = ["IS_PLAIN", "PLAIN_SWITCH", "TypedOnce", "has_compiled", "inner", "kernel"]
