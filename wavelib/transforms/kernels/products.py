"""The matrix products of the continuous transform, whose plain form is `Products.filter`.

A linear algebra library first copies a product's factors into an order that suits it. Our matrices
are so small that this, and the calls from Python, cost more than the multiplying. This works on
them where they lie. Numba cannot be made to keep a block of sums in vector registers, so that one
loop is written in the language of its compiler, LLVM, which translates it for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, codegen
from numpy.typing import NDArray

from wavelib.transforms.kernels import kernel
from wavelib.transforms.memory import CACHE_LINE

# A tile is this many rows of one cache line each: enough to fill twelve vector registers.
_ROWS = 12 if "+avx512f" in codegen.get_host_cpu_features() else 6
# Windows taken through every filter before the next ones are, to stay in a core's cache.
_WINDOWS = 120
_intrinsic: Any = extending.intrinsic  # its function is called without the first argument


class _Tile:
    """Writes the instructions that make one tile of ``c = a @ b``.

    Each matrix is (array, bytes to its first element, bytes from row to row). Rows of the tile
    after the one numbered ``last`` repeat that one, so nothing past it is read or written.
    """

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder, self.matrices = builder, []
        for kind, matrix in zip(signature.args[:3], arguments, strict=False):
            array, start, stride = cgutils.unpack_tuple(builder, matrix)
            data = context.make_array(kind[0])(context, builder, array).data
            self.matrices.append((data, start, stride))
        number = context.get_value_type(kind[0].dtype)
        self.size = context.get_abi_sizeof(number)
        self.line = ir.VectorType(number, CACHE_LINE // self.size)
        last = arguments[3]
        self.rows = [
            builder.select(builder.icmp_signed("<", last, row), last, row)
            for row in map(last.type, range(_ROWS))
        ]

    def pointer(self, which: int, row: Any, kind: Any, shift: Any = None) -> Any:
        data, start, stride = self.matrices[which]
        start = start if shift is None else self.builder.add(start, shift)
        offset = self.builder.add(start, self.builder.mul(row, stride))
        return cgutils.pointer_add(self.builder, data, offset, kind.as_pointer())

    def pick(self, line: Any, places: list[int]) -> Any:
        order = ir.VectorType(ir.IntType(32), len(places))(places)
        return self.builder.shuffle_vector(line, line, order)

    def sums(self, start: Any, stop: Any) -> list[Any]:
        """Return a line for each row, from these columns of ``a`` and rows of ``b``."""
        builder, line = self.builder, self.line
        fused = f"llvm.fmuladd.v{line.count}f{8 * self.size}"
        sums = [cgutils.alloca_once_value(builder, line(None)) for _ in self.rows]
        with cgutils.for_range(builder, stop, start=start) as loop:
            weights = builder.load(self.pointer(1, loop.index, line), align=self.size)
            for row, total in zip(self.rows, sums, strict=True):
                value = builder.load(builder.gep(self.pointer(0, row, line.element), [loop.index]))
                values = builder.insert_element(line(None), value, ir.IntType(32)(0))
                terms = [self.pick(values, [0] * line.count), weights, builder.load(total)]
                builder.store(self.call(fused, line, *terms), total)
        return [builder.load(total) for total in sums]

    def store(self, line: Any, row: Any, shift: Any = None) -> None:
        """Store a line, and hint to the cache that the same line of the next tile is due."""
        builder, hints = self.builder, [ir.IntType(32)(hint) for hint in (1, 3, 1)]
        builder.store(line, self.pointer(2, row, self.line, shift), align=self.size)
        ahead = self.pointer(2, builder.add(row, row.type(_ROWS)), ir.IntType(8), shift)
        self.call("llvm.prefetch", ir.VoidType(), ahead, *hints)  # to write; keep it; it is data

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)


@_intrinsic
def _tile(_: Any, a: Any, b: Any, c: Any, last: Any, depth: Any) -> Any:
    """Set one tile of ``c`` to ``a @ b``, where ``a`` has ``depth`` columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        tile, depth = _Tile(context, builder, signature, arguments), arguments[4]
        for row, total in zip(tile.rows, tile.sums(depth.type(0), depth), strict=True):
            tile.store(total, row)

    return types.void(a, b, c, *2 * [types.intp]), generate


@_intrinsic
def _tile_pair(_: Any, a: Any, b: Any, c: Any, last: Any, depth: Any, even: Any, shift: Any) -> Any:
    """Set a tile to E + O, and the one ``shift`` bytes on to E - O, conjugated and reversed.

    E is the part of ``a @ b`` that comes from the first ``even`` columns of ``a``; O is the rest.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        tile, (depth, even, shift) = _Tile(context, builder, signature, arguments), arguments[4:]
        count = tile.line.count
        backward = [(count - 1 - place) ^ 1 for place in range(count)]
        conjugate = tile.line([1.0, -1.0] * (count // 2))
        parts = tile.sums(even.type(0), even), tile.sums(even, depth)
        for row, e, o in zip(tile.rows, *parts, strict=True):
            tile.store(builder.fadd(e, o), row)
            tile.store(tile.pick(builder.fmul(builder.fsub(e, o), conjugate), backward), row, shift)

    return types.void(a, b, c, *4 * [types.intp]), generate


@kernel(inline="always")
def _product(a: Any, b: Any, c: Any, count: int, depth: int, even: int) -> None:
    """Set ``count`` rows of ``c`` to ``a @ b``. Rows of ``b`` are whole lines, with no gaps."""
    for row in range(0, count, _ROWS):
        left, last = (a[0], a[1] + row * a[2], a[2]), count - row - 1
        for column in range(0, b[2] // 2 if even else b[2], CACHE_LINE):
            right, target = (b[0], b[1] + column, b[2]), (c[0], c[1] + row * c[2] + column, c[2])
            if even:
                _tile_pair(left, right, target, last, depth, even, b[2] - CACHE_LINE - 2 * column)
            else:
                _tile(left, right, target, last, depth)


@kernel()
def filter_windows(
    x: NDArray,
    first: int,
    hop: int,
    shapes: NDArray,
    even: int,
    matrices: NDArray,
    rows: NDArray,
    out: NDArray,
) -> None:
    """Lay ``window @ shapes @ matrices[r]`` end to end in ``out[c, rows[r]]``.

    The windows of ``x[c]`` start at sample ``first``, ``hop`` apart. ``shapes`` may have spare
    columns, or no rows if it is to be left out. If ``even`` is not 0, that many shapes are even,
    the others are odd, and the second half of each matrix is the mirror image of the first.
    """
    _, depth, columns = matrices.shape
    whole, rest = divmod(out.shape[2], columns)
    count, width = whole + (rest > 0), len(shapes) or depth
    if first < 0 or first + (count - 1) * hop + width > x.shape[1]:
        raise ValueError("The windows reach outside the signal.")
    reduced, end = np.empty((_WINDOWS, shapes.shape[1]), x.dtype), np.empty(columns, x.dtype)
    line, wide = matrices.strides[1], reduced.strides[0]
    for c in range(len(x)):
        for low in range(0, count, _WINDOWS):
            some = min(_WINDOWS, count - low)
            given = (x, c * x.strides[0] + (first + low * hop) * x.itemsize, hop * x.itemsize)
            if len(shapes):
                _product(given, (shapes, 0, wide), (reduced, 0, wide), some, width, 0)
                given = (reduced, 0, wide)
            for r, row in enumerate(rows):
                matrix = (matrices, r * matrices.strides[0], line)
                target = (out, c * out.strides[0] + row * out.strides[1] + low * line, line)
                _product(given, matrix, target, min(some, whole - low), depth, even)
                if low + some > whole:  # the last window reaches past the end
                    last = (given[0], given[1] + (some - 1) * given[2], given[2])
                    _product(last, matrix, (end, 0, line), 1, depth, even)
                    for t in range(rest):
                        out[c, row, whole * columns + t] = end[t]
