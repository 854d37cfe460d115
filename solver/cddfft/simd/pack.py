"""The `Pack` type: numba's view of an LLVM vector, with its operators, loads and stores.

Fields have the shape (block, row, lane), so that one row of one block is one pack. A store, gather or scatter
outside its array raises IndexError. Loads are checked only under NUMBA_BOUNDSCHECK=1, since that costs a twentieth.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Two AVX2 registers: the second hides the latency of the first.
LANES = 8

Pack: TypeAlias = Any
_INDEX = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Pack({element})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


DOUBLES, MASK = VectorType(types.float64), VectorType(types.boolean)


def _widened(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    """`value` as a vector: a scalar is repeated in every lane."""
    if isinstance(given, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, vector.element), _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def _converted(context: Any, builder: Any, value: Any, given: VectorType, element: Any) -> Any:
    if given.element == element:
        return value
    convert = builder.fpext if element == types.float64 else builder.fptrunc
    return convert(value, context.get_value_type(VectorType(element)))


def _common(*operands: Any) -> VectorType | None:
    """The one vector type among operands that are otherwise scalars."""
    vectors = {operand for operand in operands if not isinstance(operand, types.Number)}
    vector = vectors.pop() if len(vectors) == 1 else None
    return vector if isinstance(vector, VectorType) else None


def _operands(context: Any, builder: Any, given: Any, values: Any) -> list[Any]:
    vector = _common(*given)
    assert vector is not None
    return [_widened(context, builder, value, kind, vector) for value, kind in zip(values, given, strict=True)]


def _call(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    signature = ir.FunctionType(vector, [vector] * len(values))
    name = f"llvm.{name}.v{LANES}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _binary(operation: Any, emit: Callable[[Any, Any, Any], Any], result: VectorType | None = None) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: _common(left, right) and (result or _common(left, right))

    @lower_builtin(operation, VectorType, VectorType)
    @lower_builtin(operation, VectorType, types.Number)
    @lower_builtin(operation, types.Number, VectorType)
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature.args, values))


def _unary(operation: Any, emit: Callable[[Any, Any], Any]) -> None:
    type_callable(operation)(lambda context: lambda value: _common(value))
    lower_builtin(operation, VectorType)(lambda context, builder, signature, values: emit(builder, *values))


def _arithmetic(instruction: str) -> Callable[[Any, Any, Any], Any]:
    # Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
    return lambda builder, left, right: getattr(builder, instruction)(left, right, flags=("contract",))


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _binary(getattr(operator, _name), _arithmetic(_instruction))
    _binary(getattr(operator, "i" + _name), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _binary(getattr(operator, _name), _comparison(_symbol), MASK)
_binary(operator.or_, lambda builder, left, right: builder.or_(left, right))
_unary(operator.neg, lambda builder, value: builder.fneg(value))
_unary(abs, lambda builder, value: _call(builder, "fabs", value))


def _lanewise(emit: Callable[..., Any], *given: Any) -> Any:
    vector = _common(*given)
    if vector is None:
        return None
    return vector(*given), lambda context, builder, _, values: emit(
        builder, *_operands(context, builder, given, values)
    )


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    return _lanewise(lambda builder, a: _call(builder, "sqrt", a), value)


@intrinsic
def copysign(typing: Any, magnitude: Any, sign: Any) -> Any:
    return _lanewise(lambda builder, a, b: _call(builder, "copysign", a, b), magnitude, sign)


@intrinsic
def maximum(typing: Any, value: Any, bound: Any) -> Any:
    """The larger of the two; a NaN in `value` is kept."""
    return _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a), value, bound)


@intrinsic
def minimum(typing: Any, value: Any, bound: Any) -> Any:
    """The smaller of the two; a NaN in `value` is kept."""
    return _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a), value, bound)


@intrinsic
def where(typing: Any, mask: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_operands(context, builder, (then, otherwise), values[1:]))

    vector = _common(then, otherwise)
    return vector and (vector(mask, then, otherwise), emit)


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """A pack with `number` in every lane."""
    return DOUBLES(number), lambda context, builder, _, values: _widened(context, builder, values[0], number, DOUBLES)


@intrinsic
def converted(typing: Any, pack: Any, model: Any) -> Any:
    """A pack in the precision of a field, or of another pack."""
    element = model.element if isinstance(model, VectorType) else model.dtype
    return VectorType(element)(pack, model), lambda context, builder, _, values: _converted(
        context, builder, values[0], pack, element
    )


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    bits = ir.IntType(LANES)
    return types.boolean(mask), lambda _, builder, __, values: builder.icmp_unsigned(
        "!=", builder.bitcast(values[0], bits), bits(0)
    )


def _reduction(pack: Any, combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = (builder.extract_element(values[0], _INDEX(lane)) for lane in range(LANES))
        return reduce(partial(combine, builder), lanes)

    return pack.element(pack), emit


@intrinsic
def total(typing: Any, pack: Any) -> Any:
    """The sum over the lanes."""
    return _reduction(pack, lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def largest(typing: Any, pack: Any) -> Any:
    """The maximum over the lanes."""
    return _reduction(pack, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))


def _check_index(context: Any, builder: Any, view: Any, index: Sequence[Any], lanes: bool = False) -> None:
    """Raise IndexError unless each entry lies within its axis and, with `lanes`, the last axis is one pack long."""
    shape = cgutils.unpack_tuple(builder, view.shape)
    outside = [builder.icmp_unsigned(">=", entry, size) for entry, size in zip(index, shape, strict=False)]
    if lanes:
        outside.append(builder.icmp_unsigned("!=", shape[-1], shape[-1].type(LANES)))
    for wrong in outside:
        with builder.if_then(wrong, likely=False):
            context.call_conv.return_user_exc(builder, IndexError, ("a kernel reached outside an array",))


def _address(context: Any, builder: Any, kind: Any, array: Any, *index: Any, checked: bool = False) -> Any:
    """The address of array[*index, 0] in a C-contiguous array whose last axis has LANES entries."""
    view = context.make_array(kind)(context, builder, array)
    if checked or context.enable_boundscheck:
        _check_index(context, builder, view, index, lanes=True)
    position = index[0]
    for axis, entry in enumerate(index[1:], start=1):
        position = builder.add(builder.mul(position, builder.extract_value(view.shape, axis)), entry)
    first = builder.gep(view.data, [builder.mul(position, position.type(LANES))])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(kind.dtype), LANES).as_pointer())


def _is_field(array: Any) -> bool:
    return (
        isinstance(array, types.Array) and array.ndim == 3 and array.layout == "C" and array.dtype in types.real_domain
    )


@intrinsic
def load(typing: Any, field: Any, block: Any, row: Any) -> Any:
    """field[block, row, :] as a pack of doubles."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load(_address(context, builder, field, *values), align=4)
        return value if field.dtype == types.float64 else builder.fpext(value, context.get_value_type(DOUBLES))

    return (DOUBLES(field, types.intp, types.intp), emit) if _is_field(field) else None


@intrinsic
def load_as_stored(typing: Any, field: Any, block: Any, row: Any) -> Any:
    """field[block, row, :] in the field's own precision."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, field, *values), align=4)

    return (VectorType(field.dtype)(field, types.intp, types.intp), emit) if _is_field(field) else None


@intrinsic
def zero_of(typing: Any, field: Any) -> Any:
    """A pack of zeros in the field's own precision."""
    vector = VectorType(field.dtype)
    return vector(field), lambda context, *_: context.get_constant_null(vector)


@intrinsic
def transposed(typing: Any, packs: Any) -> Any:
    """A tuple of LANES packs, with packs and lanes exchanged."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = cgutils.unpack_tuple(builder, values[0])
        for bit in (1 << power for power in range(LANES.bit_length() - 1)):
            low = [(LANES + lane - bit) if lane & bit else lane for lane in range(LANES)]
            orders = [ir.Constant(ir.VectorType(_INDEX, LANES), [k + (i & bit) for k in low]) for i in range(LANES)]
            rows = [builder.shuffle_vector(rows[i & ~bit], rows[i | bit], orders[i]) for i in range(LANES)]
        return context.make_tuple(builder, packs, rows)

    return (packs(packs), emit) if packs.count == LANES else None


@intrinsic
def store(typing: Any, field: Any, block: Any, row: Any, pack: Any) -> Any:
    """field[block, row, :] = pack."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = _converted(context, builder, values[3], pack, field.dtype)
        builder.store(value, _address(context, builder, field, *values[:3], checked=True), align=4)
        return context.get_dummy_value()

    return (types.none(field, types.intp, types.intp, pack), emit) if _is_field(field) and field.mutable else None


def _is_grid(grid: Any, sites: Any) -> bool:
    tables = all(isinstance(array, types.Array) and (array.ndim, array.layout) == (2, "C") for array in (grid, sites))
    return tables and grid.dtype == types.float64 and sites.dtype == types.int32


def _sites(context: Any, builder: Any, signature: Any, values: Any, checked: bool = True) -> list[Any]:
    """The addresses of grid[row, sites[block, :]]."""
    grid = context.make_array(signature.args[0])(context, builder, values[0])
    sites = context.make_array(signature.args[2])(context, builder, values[2])
    _check_index(context, builder, sites, [values[3]], lanes=True)
    row = builder.gep(grid.data, [builder.mul(values[1], builder.extract_value(grid.shape, 1))])
    block = builder.gep(sites.data, [builder.mul(values[3], values[3].type(LANES))])
    stored = (builder.load(builder.gep(block, [_INDEX(lane)])) for lane in range(LANES))
    columns = [context.cast(builder, column, types.int32, types.intp) for column in stored]
    if checked:
        for column in columns:
            _check_index(context, builder, grid, [values[1], column])
    return [builder.gep(row, [column]) for column in columns]


@intrinsic
def gather(typing: Any, grid: Any, row: Any, sites: Any, block: Any) -> Any:
    """grid[row, sites[block, :]] as a pack."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pack = ir.Constant(context.get_value_type(DOUBLES), ir.Undefined)
        for lane, site in enumerate(_sites(context, builder, signature, values)):
            pack = builder.insert_element(pack, builder.load(site), _INDEX(lane))
        return pack

    return (DOUBLES(grid, types.intp, sites, types.intp), emit) if _is_grid(grid, sites) else None


@intrinsic
def prefetch(typing: Any, grid: Any, row: Any, sites: Any, block: Any) -> Any:
    """Start to bring the first and the last value of that `gather` into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _sites(context, builder, signature, values, checked=False)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for address in addresses[0], addresses[-1]:
            # For reading, into all levels of the cache, and as data.
            builder.call(hint, [builder.bitcast(address, cgutils.voidptr_t), _INDEX(0), _INDEX(3), _INDEX(1)])
        return context.get_dummy_value()

    return (types.none(grid, types.intp, sites, types.intp), emit) if _is_grid(grid, sites) else None


@intrinsic
def scatter(typing: Any, grid: Any, row: Any, sites: Any, block: Any, pack: Any) -> Any:
    """grid[row, sites[block, :]] = pack."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane, site in enumerate(_sites(context, builder, signature, values)):
            builder.store(builder.extract_element(values[4], _INDEX(lane)), site)
        return context.get_dummy_value()

    return (types.none(grid, types.intp, sites, types.intp, DOUBLES), emit) if _is_grid(grid, sites) else None
