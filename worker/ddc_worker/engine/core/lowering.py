"""From numba's typed code to LLVM's, with short cuts for what kernels do in nearly every line."""

from typing import Any

from numba.core import cgutils, types
from numba.core.compiler_machinery import register_pass
from numba.core.ir_utils import build_definitions
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from ddc_worker.engine.core.bundles import Bundle, member_named


class _Lowering(Lower):
    def init(self) -> None:
        super().init()
        assigned = build_definitions(self.func_ir.blocks)
        constant = (name for name in self.fndesc.args if len(assigned[name]) == 1)
        self._bundles = {name for name in constant if isinstance(self.typeof(name), Bundle)}
        self._members: dict[tuple[str, str], Any] = {}

    def lower_expr(self, kind: Any, expression: Any) -> Any:
        """A member of a bundle among the arguments is read once, as the function begins."""
        if expression.op != "getattr" or expression.value.name not in self._bundles:
            return super().lower_expr(kind, expression)
        name, field = key = expression.value.name, expression.attr
        bundle = self.typeof(name)
        if key not in self._members:
            with self.builder.goto_block(self.entry_block):
                given = self.fnargs[self.fndesc.args.index(name)]
                self._members[key] = member_named(self.context, self.builder, bundle, given, field)
        return self.context.cast(self.builder, self._members[key], bundle[bundle.fields.index(field)], kind)

    def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
        """numba's own also measures the type for a debugger, by parsing a module."""
        return cgutils.alloca_once(self.builder, kind, name=name)

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not _is_simple(signature):
            return super().lower_getitem(kind, expression, array, index, signature)
        item = self.context.unpack_value(self.builder, signature.args[0].dtype, self._place(array, index, signature))
        return self.context.cast(self.builder, item, signature.return_type, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not _is_simple(signature):
            return super().lower_setitem(array, index, value, signature)
        kind = signature.args[0].dtype
        item = self.context.cast(self.builder, self._cast_var(value, signature.args[2]), signature.args[2], kind)
        place = self._place(array, index, signature)
        if isinstance(kind, types.Record):  # numba would copy it byte by byte
            return cgutils.raw_memmove(self.builder, place, item, cgutils.intp_t(1), kind.size)
        return self.context.pack_value(self.builder, kind, item, place)

    def _place(self, array: Any, index: Any, signature: Any) -> Any:
        builder, (kind, index_kind, *_) = self.builder, signature.args
        fields, position = self.loadvar(array.name), self.context.data_model_manager[kind].get_field_position
        at = self.context.cast(builder, self._cast_var(index, index_kind), index_kind, types.intp)
        if index_kind.signed:
            from_the_end = builder.add(at, builder.extract_value(fields, [position("shape"), 0]))
            at = builder.select(builder.icmp_signed("<", at, at.type(0)), from_the_end, at)
        return builder.gep(builder.extract_value(fields, position("data")), [at])


def _is_simple(signature: Any) -> bool:
    array, index, *_ = signature.args
    is_vector = isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C" and array.aligned
    return is_vector and isinstance(index, types.Integer)


@register_pass(mutates_CFG=True, analysis_only=False)
class KernelLowering(NativeLowering):
    _name = "ddc_lowering"
    lowering_class = _Lowering
