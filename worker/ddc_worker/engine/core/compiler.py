"""numba's pipeline with four changes, which together halve the first compile.

1. A flag that a named tuple's class fixes, such as `shop.plain`, is a constant. Branches that it rules out are dropped
   before they are typed, so a problem compiles only the code that it can reach.
2. A part of kernels gets no machine code of its own, and is optimised only inside the kernels that use it.
3. A part is compiled once for all kinds of integers.
4. The code that unpacks Python's arguments is not optimised.

These reach into numba, which is why `pyproject.toml` names the releases that were tested.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core import ir, types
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


class _KernelLibrary(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """What unpacks Python's arguments is longer than most kernels, and no faster for being optimised."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("optnone")
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """numba's own builds a pass manager for each function, and for each declaration too."""
        module.data_layout = self._codegen._data_layout
        builder = self._codegen._pass_builder()
        passes = llvm.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)


class _PartLibrary(_KernelLibrary):
    """Can be linked into other libraries, but not run."""

    codegen = SimpleNamespace(set_env=lambda _name, _environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):
    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with collector_paused():
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        [passes] = super().define_pipelines()
        passes.add_pass_after(_FoldFlags, InlineClosureLikes)
        passes.finalize()
        return [passes]


class PartCompiler(KernelCompiler):
    library = _PartLibrary


def widen_arguments(part: Any) -> None:
    """numba would compile a part again for each constant and each width of integer that it is given."""
    template = part.get_call_template

    def widened(kind: Any) -> Any:
        kind = types.unliteral(kind)
        return types.int64 if kind in types.signed_domain or kind == types.uint32 else kind

    part.get_call_template = lambda arguments, named: template(tuple(map(widened, arguments)), named)
