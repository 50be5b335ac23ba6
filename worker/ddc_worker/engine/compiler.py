"""numba's pipeline with two changes, which together make the first compile much shorter.

1. A flag that a named tuple's class fixes, such as `shop.plain`, is a constant. Branches that it rules out are dropped
   before they are typed, so a problem compiles only the code that it can reach.
2. A part of kernels gets no machine code of its own, and is optimised only inside the kernels that use it.

The second reaches into numba's code library, which is why `pyproject.toml` names the numba releases that were tested.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import InlineClosureLikes

from ddc_shared.collector import collector_paused


@register_pass(mutates_CFG=False, analysis_only=False)
class _FoldFlags(FunctionPass):
    _name = "ddc_fold_flags"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        kinds = zip(function.arg_names, state.args, strict=True)
        classes = {name: getattr(kind, "instance_class", None) for name, kind in kinds}
        for block in function.blocks.values():
            for statement in block.find_insts(ir.Assign):
                value = statement.value
                if isinstance(value, ir.Expr) and value.op == "getattr":
                    flag = getattr(classes.get(value.value.name), value.attr, None)
                    if isinstance(flag, bool):
                        statement.value = ir.Const(flag, value.loc)
        function._definitions = build_definitions(function.blocks)
        return True


class KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        with collector_paused():
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        [passes] = super().define_pipelines()
        passes.add_pass_after(_FoldFlags, InlineClosureLikes)
        passes.finalize()
        return [passes]


class _PartLibrary(JITCodeLibrary):
    """Can be linked into other libraries, but not run."""

    codegen = SimpleNamespace(set_env=lambda _name, _environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PartCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
