"""A numba type for 32 float32 numbers that are worked on at once. Only kernels import this.

LLVM maps it to the vector registers of whatever processor it runs on. Left to vectorise the
radiation loops by itself, it keeps their sums in memory, and they take twice as long.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

WIDTH = 32
_FLOATS, _INTEGERS = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.IntType(32)))
_FAST = ("fast",)


class _Lanes(types.Type):
    pass


@extending.register_model(_Lanes)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES = _Lanes("pv_jetfire_lanes")


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Lanes as they are; a number in every lane."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _generator(build: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values)
        return build(builder, *(_spread(context, builder, *pair) for pair in pairs))

    return generate


def _unary(build: Callable[..., Any], result: Any = _LANES) -> Any:
    return extending.intrinsic(lambda typing, value: (result(value), _generator(build)))


def _binary(build: Callable[..., Any], result: Any = _LANES) -> Any:
    return extending.intrinsic(lambda typing, a, b: (result(a, b), _generator(build)))


def _define(operations: tuple[Any, ...], build: Callable[..., Any]) -> None:
    function = _binary(build)

    def choose(a: Any, b: Any) -> Any:
        return (lambda a, b: function(a, b)) if _LANES in (a, b) else None

    for operation in operations:
        extending.overload(operation, jit_options={"forceinline": True}, strict=False)(choose)


def _pick(builder: Any, test: str, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(test, a, b, flags=_FAST), then, otherwise)


def _call(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, [value], fastmath=_FAST)


def _integers(value: int) -> Any:
    return _INTEGERS([value] * WIDTH)


def _exponent(builder: Any, value: Any) -> Any:
    """The bits of the power of two that is within a factor of root 2 of the value."""
    from_root_half = builder.sub(builder.bitcast(value, _INTEGERS), _integers(0x3F3504F3))
    return builder.and_(from_root_half, _integers(-(1 << 23)))


def _mantissa(builder: Any, value: Any) -> Any:
    bits = builder.sub(builder.bitcast(value, _INTEGERS), _exponent(builder, value))
    return builder.bitcast(bits, _FLOATS)


def _any(builder: Any, test: str, a: Any, b: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_ordered(test, a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", flags, ir.IntType(WIDTH)(0))


_define((operator.add, operator.iadd), lambda builder, a, b: builder.fadd(a, b, flags=_FAST))
_define((operator.sub, operator.isub), lambda builder, a, b: builder.fsub(a, b, flags=_FAST))
_define((operator.mul, operator.imul), lambda builder, a, b: builder.fmul(a, b, flags=_FAST))
_define((operator.truediv,), lambda builder, a, b: builder.fdiv(a, b, flags=_FAST))
greater = _binary(lambda builder, a, b: _pick(builder, ">", a, b, a, b))
lesser = _binary(lambda builder, a, b: _pick(builder, "<", a, b, a, b))
spread = _unary(lambda builder, value: value)
sqrt = _unary(lambda builder, value: _call(builder, "sqrt", value))
any_nonzero = _unary(
    lambda builder, value: _any(builder, "!=", value, _FLOATS(None)), types.boolean
)
any_above = _binary(lambda builder, a, b: _any(builder, ">", a, b), types.boolean)
# A value is mantissa(value) * 2 ** (shifted_exponent(value) / 2 ** 23).
mantissa = _unary(_mantissa)
shifted_exponent = _unary(lambda builder, value: builder.sitofp(_exponent(builder, value), _FLOATS))


@extending.intrinsic
def where_above(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a > b."""
    generate = _generator(lambda builder, *values: _pick(builder, ">", *values))
    return _LANES(a, b, then, otherwise), generate


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [values[1]])


@extending.intrinsic
def load(typing: Any, rows: Any, row: Any) -> Any:
    """A row of a contiguous float32 array that is WIDTH wide."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return _LANES(rows, types.intp), generate


@extending.intrinsic
def store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.void(rows, types.intp, _LANES), generate
