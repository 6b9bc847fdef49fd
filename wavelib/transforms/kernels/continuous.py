"""The loops of the continuous transforms. Each has a plain form beside the code that calls it.

A linear algebra library first copies a product's factors into an order that suits it. Our matrices
are so small that this, and the calls from Python, cost more than the multiplying. `_tile` works on
them where they lie. Numba cannot be made to keep a block of sums in vector registers, so that one
loop is written in the language of its compiler, LLVM, which translates it for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

from wavelib.transforms.kernels import kernel
from wavelib.transforms.memory import CACHE_LINE

# A tile is this many rows of one cache line each: enough to fill twelve vector registers.

_ROWS = 12 if binding.get_host_cpu_features().get("avx512f") else 6
# Windows taken through every filter before the next ones are, to stay in a core's cache.
_WINDOWS = 120


@extending.intrinsic
def _tile(_: Any, a: Any, b: Any, c: Any, depth: Any, last: Any) -> Any:
    """Set one tile of ``c`` to ``a @ b``, where ``a`` has ``depth`` columns.

    Each matrix is (array, bytes to its first element, bytes from row to row). Rows of the tile
    after the one numbered ``last`` repeat that one, so nothing past it is read or written.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        number = context.get_value_type(a[0].dtype)
        size = context.get_abi_sizeof(number)
        line = ir.VectorType(number, CACHE_LINE // size)
        fused = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(line, [line] * 3),
            f"llvm.fmuladd.v{line.count}f{8 * size}",
        )
        depth, last = arguments[3:]

        def row_of(which: int, row: Any, kind: Any) -> Any:
            array, start, stride = cgutils.unpack_tuple(builder, arguments[which])
            data = context.make_array(signature.args[which][0])(context, builder, array).data
            offset = builder.add(start, builder.mul(row, stride))
            return cgutils.pointer_add(builder, data, offset, kind.as_pointer())

        rows = [
            builder.select(builder.icmp_signed("<", last, row), last, row)
            for row in map(last.type, range(_ROWS))
        ]
        sums = [cgutils.alloca_once_value(builder, line(None)) for _ in rows]
        first, everywhere = ir.IntType(32)(0), ir.VectorType(ir.IntType(32), line.count)(None)
        with cgutils.for_range(builder, depth) as loop:
            weights = builder.load(row_of(1, loop.index, line), align=size)
            for row, total in zip(rows, sums, strict=True):
                value = builder.load(builder.gep(row_of(0, row, number), [loop.index]))
                values = builder.insert_element(line(None), value, first)
                values = builder.shuffle_vector(values, values, everywhere)
                builder.store(builder.call(fused, [values, weights, builder.load(total)]), total)
        for row, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), row_of(2, row, line), align=size)

    return types.void(a, b, c, types.intp, types.intp), generate


@kernel(inline="always")
def _product(a: Any, b: Any, c: Any, count: int, depth: int) -> None:
    """Set ``count`` rows of ``c`` to ``a @ b``. Rows of ``b`` are whole lines, with no gaps."""
    for row in range(0, count, _ROWS):
        for column in range(0, b[2], CACHE_LINE):
            _tile(
                (a[0], a[1] + row * a[2], a[2]),
                (b[0], b[1] + column, b[2]),
                (c[0], c[1] + row * c[2] + column, c[2]),
                depth,
                count - row - 1,
            )


@kernel()
def filter_windows(
    x: NDArray,
    first: int,
    hop: int,
    shapes: NDArray,
    matrices: NDArray,
    rows: NDArray,
    out: NDArray,
) -> None:
    """Lay ``window @ shapes @ matrices[r]`` end to end in ``out[c, rows[r]]``.

    The windows of ``x[c]`` start at sample ``first``, ``hop`` apart. ``shapes`` may have spare
    columns, or no rows if it is to be left out.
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
                _product(given, (shapes, 0, wide), (reduced, 0, wide), some, width)
                given = (reduced, 0, wide)
            for r, row in enumerate(rows):
                matrix = (matrices, r * matrices.strides[0], line)
                target = (out, c * out.strides[0] + row * out.strides[1] + low * line, line)
                _product(given, matrix, target, min(some, whole - low), depth)
                if low + some > whole:  # the last window reaches past the end
                    last = (given[0], given[1] + (some - 1) * given[2], given[2])
                    _product(last, matrix, (end, 0, line), 1, depth)
                    for t in range(rest):
                        out[c, row, whole * columns + t] = end[t]


@kernel(fastmath={"contract"})
def add_trials(w: NDArray, scales: NDArray, sums: NDArray) -> None:
    """Add each trial's ``abs(w) ** 2``, and the two parts of its ``w / abs(w)``, to three planes.

    Each trial is multiplied by its scale before its phase is taken, so that no square underflows.
    """
    for f in range(w.shape[1]):
        power, real, imaginary = sums[0, f], sums[1, f], sums[2, f]
        for k, scale in enumerate(scales):
            row = w[k, f]
            for t in range(len(row)):
                a, b = np.float64(row[t].real), np.float64(row[t].imag)
                power[t] += a * a + b * b
                a, b = scale * a, scale * b
                shrink = 1 / np.sqrt(a * a + b * b + 1e-300)
                real[t] += shrink * a
                imaginary[t] += shrink * b


@kernel(inline="always")
def _angle(x: float, y: float) -> float:
    """Return the angle of ``x + iy`` in single precision, by steps that vector registers can do."""
    one = np.float32(1)
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y))
    # Past 22.5 degrees, measure from 45 instead. Then a short Taylor series is enough.
    far = low > np.float32(2**0.5 - 1) * high
    z = (low - high if far else low) / ((low + high if far else high) + np.float32(1e-37))
    series = np.float32(1 / 15)
    for odd in range(13, 0, -2):
        series = one / np.float32(odd) - z * z * series
    angle = z * series + np.float32(np.pi / 4 if far else 0)
    angle = np.float32(np.pi / 2) - angle if abs(y) > abs(x) else angle
    angle = np.float32(np.pi) - angle if x < 0 else angle
    return -angle if y < 0 else angle


@kernel(fastmath={"contract"})
def squeeze(
    w: NDArray,
    first: int,
    stop: int,
    size: float,
    table: NDArray,
    lowest: int,
    dropped: int,
    weights: NDArray,
    scales: NDArray,
    out: NDArray,
) -> None:
    """Add each weighted coefficient of columns ``first`` to ``stop`` to the row of its turn."""
    count, span, shrink = len(w), stop - first, 1 / size
    sums = np.zeros((count + 1, span), w.dtype)
    angles, turns = np.empty(span + 1, np.float32), np.empty(span, np.float32)
    bits = turns.view(np.int32)
    low, high = max(first - 1, 0), min(stop + 1, w.shape[1])
    inner = angles[low + 1 - first :]
    for f in range(count):
        before, after = w[f, low : high - 1], w[f, low + 1 : high]
        for t in range(len(before)):
            a, b = np.float32(shrink * after[t].real), np.float32(shrink * after[t].imag)
            c, d = np.float32(shrink * before[t].real), np.float32(shrink * before[t].imag)
            inner[t] = _angle(a * c + b * d, b * c - a * d)
        if first == 0:
            angles[0] = angles[1]
        if stop == w.shape[1]:
            angles[span] = angles[span - 1]
        for t in range(span):
            turns[t] = (angles[t] + angles[t + 1]) / np.float32(2)
        row, weight = w[f, first:stop], weights[f]
        for t in range(span):
            place = np.uintp(min(max((bits[t] >> dropped) - lowest, 0), len(table) - 1))
            sums[np.uintp(table[place]), t] += weight * row[t]
    for f in range(count):
        row, scale = out[f, first:stop], scales[f]
        for t in range(span):
            row[t] = complex(scale * sums[f, t].real, scale * sums[f, t].imag)
