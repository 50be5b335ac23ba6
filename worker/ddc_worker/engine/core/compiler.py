"""numba's pipeline, with changes that shorten the first compile.

1. A flag that a named tuple's class fixes, such as `shop.plain`, is a constant. Branches that it rules out are dropped
   before they are typed, so a problem compiles only the code that it can reach.
2. A part of kernels gets no machine code of its own, and is optimised only inside the kernels that use it.
3. The code that unpacks Python's arguments is not optimised.
4. Passes for what no kernel uses are left out, and the type of an operator's result is worked out only once.

These reach into numba, as `bundles.py` and `lowering.py` do, so `pyproject.toml` names the releases that were tested.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core import ir, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.ir_utils import build_definitions

from ddc_shared.collector import collector_paused
from ddc_worker.engine.core.lowering import KernelLowering

# With LLVM's own 325, annealing is a tenth slower. numba gives no such hints, so other code is not affected.
llvm.set_option("", "-inlinehint-threshold=600")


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

    def _optimize_final_module(self) -> None:
        """At level 1, in one run. Higher levels, vectorising and unrolling make no search faster."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        tuning = llvm.create_pipeline_tuning_options(speed_level=1)
        tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _PartLibrary(_KernelLibrary):
    """Can be linked into other libraries, but not run."""

    codegen = SimpleNamespace(set_env=lambda _name, _environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _InlineLibrary(_PartLibrary):
    def add_ir_module(self, module: Any) -> None:
        """Only a hint: a copy of each large part at each call would make a kernel up to four times as long."""
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("inlinehint")
        super().add_ir_module(module)


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    _FoldFlags,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.DeadBranchPrune,
    untyped_passes.ReconstructSSA,
    untyped_passes.DeadBranchPrune,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.AnnotateTypes,
    KernelLowering,
    typed_passes.NoPythonBackend,
)
_signatures: dict[tuple[Any, ...], Any] = {}


@contextmanager
def _signatures_remembered() -> Iterator[None]:
    """For each `+` or `max`, numba would try all its templates again, and that several times."""
    functions: Any = types.Function
    resolve = functions.get_call_type

    def remembered(function: Any, context: Any, arguments: Any, named: Any) -> Any:
        key = function, tuple(arguments), tuple(dict(named).items())
        if key not in _signatures:
            _signatures[key] = resolve(function, context, arguments, named)
        return _signatures[key]

    functions.get_call_type = remembered
    try:
        yield
    finally:
        functions.get_call_type = resolve


class KernelCompiler(Compiler):
    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with collector_paused(), _signatures_remembered():
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("nopython")
        for each in _PASSES:
            passes.add_pass(each, each.name())
        passes.finalize()
        return [passes]


class PartCompiler(KernelCompiler):
    library = _PartLibrary


class InlineCompiler(PartCompiler):
    library = _InlineLibrary
