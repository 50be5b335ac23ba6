"""Kernels get a named tuple of arrays, such as the shop, by reference.

numba would pass each array as seven values, so that a call with the shop has about a hundred arguments, and it would
copy them all wherever the tuple is named. A kernel can read a bundle's members, unpack it and pass it on, but
not make or return one.
"""

import hashlib
from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.registry import cpu_target
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, register_model, unbox


class Bundle(types.NamedTuple):
    """Its name stands for all its members, which numba would otherwise print and hash at each use."""

    def __init__(self, members: tuple[Any, ...], instance_class: type) -> None:
        super().__init__(members, instance_class)
        described = f"{instance_class.__module__} {self.fields} {self.name}"
        self.name: str = f"{instance_class.__name__}_{hashlib.sha256(described.encode()).hexdigest()[:16]}"

    @property
    def key(self) -> str:
        return self.name

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return self.name, ()


@cache
def bundled(kind: Any) -> Any:
    """The type of a kernel's argument, from the one that numba gives it."""
    members = tuple(map(bundled, kind)) if issubclass(type(kind), types.BaseTuple) else ()
    if not any(isinstance(member, types.Array | Bundle) for member in members):
        return kind
    if hasattr(kind, "instance_class"):
        return Bundle(members, kind.instance_class)
    return types.BaseTuple.from_types(members)


@register_model(Bundle)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Bundle) -> None:
        fields = ir.LiteralStructType([manager[member].get_value_type() for member in kind])
        super().__init__(manager, kind, fields.as_pointer())
        self._size = cpu_target.target_context.get_abi_sizeof(fields)

    def from_argument(self, builder: Any, argument: Any) -> Any:
        """This lets LLVM read a member before a loop that may not need it."""
        argument.attributes.dereferenceable, argument.attributes.align = self._size, 8
        return argument


@lower_getattr_generic(Bundle)
def member_named(context: Any, builder: Any, kind: Bundle, bundle: Any, name: str) -> Any:
    return _member(context, builder, kind, bundle, kind.fields.index(name))


@lower_builtin("static_getitem", Bundle, types.IntegerLiteral)
def _by_place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, (bundle, place) = signature.args[0], arguments
    return _member(context, builder, kind, bundle, place % len(kind))


def _member(context: Any, builder: Any, kind: Bundle, bundle: Any, place: int) -> Any:
    """The loads are marked as constant, so a store to an array does not make the kernel read them again."""

    def load(*path: int) -> Any:
        value = builder.load(cgutils.gep_inbounds(builder, bundle, 0, place, *path))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    member = kind[place]
    if not isinstance(member, types.Array):
        return load()
    model = context.data_model_manager[member]
    value = model.get_value_type()(None)
    for field in ("nitems", "itemsize", "data", "shape", "strides"):
        at = model.get_field_position(field)
        for path in [(at, axis) for axis in range(member.ndim)] if field in ("shape", "strides") else [(at,)]:
            value = builder.insert_value(value, load(*path), path)
    return value


@unbox(Bundle)
def _unpack(kind: Bundle, given: Any, c: Any) -> Any:
    """The dispatcher has just found each member to be of its type, so an array cannot be refused."""
    bundle, failed = cgutils.alloca_once(c.builder, c.context.get_value_type(kind).pointee), cgutils.false_bit
    for at, member in enumerate(kind):
        item, place = c.pyapi.tuple_getitem(given, at), cgutils.gep_inbounds(c.builder, bundle, 0, at)
        if isinstance(member, types.Array):
            c.pyapi.numba_array_adaptor(item, c.builder.bitcast(place, cgutils.voidptr_t))
        else:
            native = c.unbox(member, item)
            c.builder.store(native.value, place)
            failed = c.builder.or_(failed, native.is_error)
    return NativeValue(bundle, is_error=failed)
