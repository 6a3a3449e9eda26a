"""Explicit vectors for kernels, where the compiler would not find vector code by itself.

They are LLVM's portable vectors, so they run on any processor. Lanes are unsigned, operators work
lane by lane, a number stands for itself in every lane, and a comparison gives lanes of all ones
where it holds. Counts of lanes and of bits must be constants.

These functions exist only inside kernels. Nothing checks bounds, so an array needs room for a whole
vector at every place that is read or written.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_BIT, _INDEX, _WORD = ir.IntType(1), ir.IntType(32), ir.IntType(64)


class _Type(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int, bits: int) -> None:
        self.lanes, self.bits = lanes, bits
        super().__init__(f"vector of {lanes} uint{bits}")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.lanes)


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Type) -> None:
        super().__init__(manager, kind, kind.llvm)


register_model(_Type)(_Model)


def _instruction(typed: Callable[..., Any]) -> Any:
    """Of a function from the operands' types to a signature and the code that it emits."""
    return intrinsic(prefer_literal=True)(typed)


def _to_width(builder: Any, value: Any, old: int, new: int, kind: Any) -> Any:
    return builder.zext(value, kind) if old < new else builder.trunc(value, kind)


def _spread(builder: Any, value: Any, kind: _Type) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    number = _to_width(builder, value, value.type.width, kind.bits, kind.llvm.element)
    return _repeated(builder, number, kind.llvm)


def _repeated(builder: Any, number: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, kind.count)(None))


def _define(name: str, emit: Callable[[Any, Any, Any], Any]) -> None:
    def result_type(left: Any, right: Any) -> _Type | None:
        return left if isinstance(left, _Type) else None

    def lower(_: Any, builder: Any, called: Any, operands: Any) -> Any:
        return emit(builder, operands[0], _spread(builder, operands[1], called.return_type))

    symbol = getattr(operator, f"__{name}__")
    type_callable(symbol)(lambda _: result_type)
    for other in (_Type, types.Integer):
        lower_builtin(symbol, _Type, other)(lower)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_unsigned(sign, a, b), a.type)


for _name, _llvm_name in {
    **{"add": "add", "sub": "sub", "mul": "mul", "lshift": "shl", "rshift": "lshr"},
    **{"and": "and_", "or": "or_", "xor": "xor"},
}.items():
    _define(_name, getattr(ir.IRBuilder, _llvm_name))
    _define(f"i{_name}", getattr(ir.IRBuilder, _llvm_name))
_define("eq", _comparison("=="))
_define("lt", _comparison("<"))


def _address(context: Any, builder: Any, called: Any, operands: Any, kind: Any, at: int = 0) -> Any:
    """Of two operands: a contiguous array, and a place in it."""
    data = context.make_array(called.args[at])(context, builder, operands[at]).data
    place = context.cast(builder, operands[at + 1], called.args[at + 1], types.int64)
    return builder.bitcast(builder.gep(data, [place]), kind.as_pointer())


@_instruction
def load(_: Any, array: Any, place: Any, lanes: Any) -> Any:
    kind = _Type(lanes.literal_value, array.dtype.bitwidth)

    def emit(context: Any, builder: Any, called: Any, operands: Any) -> Any:
        return builder.load(_address(context, builder, called, operands, kind.llvm), align=1)

    return (kind(array, place, lanes), emit) if array.layout == "C" else None


@_instruction
def load_every(_: Any, array: Any, place: Any, step: Any, lanes: Any) -> Any:
    """One entry in every `step`."""
    kind = _Type(lanes.literal_value, array.dtype.bitwidth)

    def emit(context: Any, builder: Any, called: Any, operands: Any) -> Any:
        first = _address(context, builder, called, operands, kind.llvm.element)
        vector = kind.llvm(None)
        for lane in range(kind.lanes):
            entry = builder.load(builder.gep(first, [_WORD(lane * step.literal_value)]))
            vector = builder.insert_element(vector, entry, _INDEX(lane))
        return vector

    return (kind(array, place, step, lanes), emit) if array.layout == "C" else None


@_instruction
def store(_: Any, array: Any, place: Any, vector: Any) -> Any:
    """The vector's bytes, whatever the array's type."""

    def emit(context: Any, builder: Any, called: Any, operands: Any) -> None:
        address = _address(context, builder, called, operands, vector.llvm)
        builder.store(operands[2], address, align=1)

    return (types.void(array, place, vector), emit) if array.layout == "C" else None


@_instruction
def prefetch(_: Any, array: Any, place: Any) -> Any:
    """Start reading an entry into the cache. The place may be out of bounds."""

    def emit(context: Any, builder: Any, called: Any, operands: Any) -> None:
        address = _address(context, builder, called, operands, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[_INDEX] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(array, place), emit


@_instruction
def counting(_: Any, lanes: Any, bits: Any) -> Any:
    """0, 1, 2 and so on."""
    kind = _Type(lanes.literal_value, bits.literal_value)
    return kind(lanes, bits), lambda *_: kind.llvm(list(range(kind.lanes)))


@_instruction
def view(_: Any, vector: Any, bits: Any) -> Any:
    """The same bytes, cut into lanes of another width."""
    kind = _Type(vector.lanes * vector.bits // bits.literal_value, bits.literal_value)
    return kind(vector, bits), lambda _, builder, __, given: builder.bitcast(given[0], kind.llvm)


@_instruction
def resized(_: Any, vector: Any, bits: Any) -> Any:
    """The same numbers in wider lanes, or their low bits in narrower ones."""
    kind = _Type(vector.lanes, bits.literal_value)

    def emit(_: Any, builder: Any, __: Any, operands: Any) -> Any:
        return _to_width(builder, operands[0], vector.bits, kind.bits, kind.llvm)

    return kind(vector, bits), emit


@_instruction
def packed(_: Any, vector: Any) -> Any:
    """A word with the top bit of each lane."""

    def emit(_: Any, builder: Any, __: Any, operands: Any) -> Any:
        is_set = builder.icmp_signed("<", operands[0], vector.llvm(None))
        return builder.zext(builder.bitcast(is_set, ir.IntType(vector.lanes)), _WORD)

    return types.uint64(vector), emit


@_instruction
def unpacked(_: Any, word: Any, lanes: Any, bits: Any) -> Any:
    """Lanes of all ones, where the word has a bit."""
    kind = _Type(lanes.literal_value, bits.literal_value)

    def emit(_: Any, builder: Any, __: Any, operands: Any) -> Any:
        low = builder.trunc(operands[0], ir.IntType(kind.lanes))
        return builder.sext(builder.bitcast(low, ir.VectorType(_BIT, kind.lanes)), kind.llvm)

    return kind(types.uint64, lanes, bits), emit


@_instruction
def lowest_bit(_: Any, word: Any) -> Any:
    """Its position."""
    return types.int64(types.uint64), lambda _, builder, __, given: builder.cttz(given[0], _BIT(0))


@_instruction
def bit_count(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, given: builder.ctpop(given[0])


@_instruction
def reversed_bits(_: Any, word: Any) -> Any:
    return types.uint64(types.uint64), lambda _, builder, __, given: builder.bitreverse(given[0])


@_instruction
def summed(_: Any, vector: Any) -> Any:
    """The sum of the lanes, which must be narrower than 32 bits."""
    kind = _Type(vector.lanes, 32)

    def emit(_: Any, builder: Any, __: Any, operands: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{kind.lanes}i32"
        function = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(_INDEX, [kind.llvm]))
        return builder.zext(builder.call(function, [builder.zext(operands[0], kind.llvm)]), _WORD)

    return types.int64(vector), emit


@_instruction
def add_scaled(
    _: Any, sums: Any, place: Any, terms: Any, start: Any, factor: Any, lanes: Any
) -> Any:
    """Add so many consecutive floats, each times a factor, to as many others."""
    kind = ir.VectorType(ir.DoubleType(), lanes.literal_value)

    def emit(context: Any, builder: Any, called: Any, operands: Any) -> None:
        target, source = (_address(context, builder, called, operands, kind, at) for at in (0, 2))
        added = builder.fmul(builder.load(source, align=8), _repeated(builder, operands[4], kind))
        builder.store(builder.fadd(builder.load(target, align=8), added), target, align=8)

    fits = sums == terms == types.float64[::1]
    return (types.void(sums, place, terms, start, types.float64, lanes), emit) if fits else None


@_instruction
def bit_length(_: Any, word: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, operands: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(operands[0], _BIT(0)))

    return types.int64(types.uint64), emit
