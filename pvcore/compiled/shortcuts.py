"""Shortcuts through numba's compiler, which shorten the first run. The kernels work without them.

numba optimizes every helper and makes machine code of it, together with all that it calls, and then does both again
in each caller. Only a kernel's machine code ever runs, so a helper can stay as it was lowered until a kernel links it.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This reaches into numba's internals, so other versions take the ordinary way.
TRIED_VERSIONS = ((0, 68),)


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        return

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        self.state.library = _LinkOnlyLibrary(context.codegen(), function.__qualname__)
        # numba files each compiled function under a built-in callable of its own. This one is never called.
        context.get_executable = lambda *_: [].clear
        return super().compile_extra(function)


HELPER_COMPILER = _LinkOnlyCompiler if numba.version_info.short in TRIED_VERSIONS else Compiler
