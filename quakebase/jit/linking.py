"""Has LLVM optimise a function and its callees once, together.

Numba optimises each callee and makes its machine code, and does both again inside every caller above it, which is half
of the time that the fast engine takes to compile. It has no setting for this, so its internals are used, and only in
the versions that were tried. Any other compiles in the usual way, to the same results.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

TRIED_VERSIONS = ((0, 68),)
_MOST_INLINED = 30  # Basic blocks. Copying larger functions into their callers, or unrolling loops, only costs time.


class _Library(JITCodeLibrary):
    _final_module: llvm.ModuleRef

    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        module = self._final_module
        defined = [function for function in module.functions if not function.is_declaration]
        if any(function.name.startswith(("_ZN7cpython", "cfunc.")) for function in defined):
            for function in defined:
                if function.linkage == llvm.Linkage.linkonce_odr:
                    function.linkage = "internal"
                    if len(list(function.blocks)) > _MOST_INLINED and b"alwaysinline" not in b"".join(
                        function.attributes
                    ):
                        function.add_function_attribute("noinline")
            self._run_passes(module)
            return
        # Nothing outside compiled code calls this. Its callers link it as it is, and all that has to exist in memory is
        # the variable through which numba hands it its environment.
        for function in defined:
            if function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        kept = [str(variable) for variable in module.global_variables if "NumbaEnv" in variable.name]
        self._shared_module = module
        self._final_module = llvm.parse_assembly("\n".join([str(self._codegen._create_empty_module(self.name)), *kept]))

    def _run_passes(self, module: llvm.ModuleRef) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization, options.slp_vectorization, options.loop_unrolling = True, True, False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(module, builder)


@contextmanager
def optimised_once() -> Iterator[None]:
    """The caller holds numba's lock."""
    if numba.version_info.short not in TRIED_VERSIONS:
        yield
        return
    context = cpu_target.target_context
    context.refresh()  # Compiles numba's runtime, which must be left as it is.
    generator = context.codegen()
    usual, generator._library_class = generator._library_class, _Library
    try:
        yield
    finally:
        generator._library_class = usual
