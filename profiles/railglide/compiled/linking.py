"""Making machine code only for the functions that Python calls.

Numba optimises each function and makes machine code for it, and does both again within each of its
callers. Here a function that only kernels call stays LLVM code until it is linked into its caller.
"""

from __future__ import annotations

import gc
from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler

_PYTHON_WRAPPER = "_ZN7cpython"  # how Numba's name for one begins


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of one function. Without a wrapper for Python it can only be linked."""

    @property
    def _has_wrapper(self) -> bool:
        return any(f.name.startswith(_PYTHON_WRAPPER) for f in self._final_module.functions)

    @property
    def codegen(self) -> Any:
        # Numba writes the address of a function's Python globals into its machine code.
        return self._codegen if self._has_wrapper else SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        """Only what makes the code small. The rest is done once, on the whole."""
        module.data_layout = self._codegen._data_layout
        builder, passes = self._codegen._pass_builder(), binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(module, builder)

    def _optimize_final_module(self) -> None:
        if not self._has_wrapper:
            return
        for function in self._final_module.functions:
            if not function.is_declaration and not function.name.startswith(_PYTHON_WRAPPER):
                function.linkage = "internal"  # so that unused arguments can be dropped
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        if self._has_wrapper:
            super()._finalize_final_module()
        self._finalized = True


class LinkingCompiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's own helpers that a kernel needs, such as `np.empty`, are treated likewise."""

    def compile_extra(self, function: Any) -> Any:
        generator = self.state.targetctx.codegen()
        usual, collects = generator._library_class, gc.isenabled()
        generator._library_class = _Library  # Numba's lock keeps other threads from compiling
        gc.disable()  # compiling makes millions of objects, and little garbage
        try:
            return super().compile_extra(function)
        finally:
            generator._library_class = usual
            if collects:
                gc.enable()
