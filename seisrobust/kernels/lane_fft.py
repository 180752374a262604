"""Short Fourier transforms inside kernels, eight at a time, by Stockham's algorithm.

Without measured plans, which would change the last bits from run to run, FFTW is slow
at these lengths, and every taper and threshold between its calls is a pass through memory.

A buffer has a row for each complex value, of WIDTH real parts and then WIDTH imaginary ones.
Value i of transform b, out of `batch`, is in row i × batch + b.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, get, put
from seisrobust.kernels.padding import WIDTH

FORWARD, INVERSE = np.False_, np.True_  # numba would compile anew for each plain constant
_SIN_60 = np.sqrt(0.75)
_COS_72, _COS_144, _SIN_72, _SIN_144 = (
    function(np.radians(angle)) for function in (np.cos, np.sin) for angle in (72, 144)
)


class Plan(NamedTuple):
    radices: Array
    roots: Array  # the cosine and minus the sine of each step round the circle


@cache
def plan(length: int) -> Plan:
    radices, left = [], length
    for radix in (4, *range(2, length + 1)):
        while not left % radix:
            radices.append(radix)
            left //= radix
    angles = -2 * np.pi * np.arange(length) / length
    return Plan(
        np.array(radices, np.int64), np.column_stack([np.cos(angles), np.sin(angles)]).astype("f4")
    )


@kernel
def buffer(rows: int) -> Array:
    """Of zeros. Each row is one line of the cache."""
    room = np.zeros((rows + 1) * 2 * WIDTH, np.float32)
    skip = -np.int64(room.ctypes.data) % 64 // 4
    return room[skip : skip + rows * 2 * WIDTH].reshape(rows, 2 * WIDTH)


@kernel
def clear(values: Array, first: int, stop: int) -> None:
    for row in range(first, stop):
        put(values, (row, 0, WIDTH), (full(0), full(0)))


@kernel
def transform(
    plan: Plan, batch: int, values: Array, spare: Array, inverse: np.bool_
) -> tuple[Array, Array]:
    """Unnormalised. Both buffers are overwritten; returns that of the result, and the other."""
    re, im = (WIDTH, 0) if inverse else (0, WIDTH)  # swapping the parts reverses the turns
    stride, left = batch, len(plan.roots)
    for radix in plan.radices:
        left //= radix
        at = (re, im, left, stride, stride // batch)
        if radix == 4:
            _by_four(values, spare, plan.roots, at)
        elif radix == 2:
            _by_two(values, spare, plan.roots, at)
        elif radix == 3:
            _by_three(values, spare, plan.roots, at)
        elif radix == 5:
            _by_five(values, spare, plan.roots, at)
        else:
            _by_any(values, spare, plan.roots, at, radix)
        values, spare, stride = spare, values, stride * radix
    return values, spare


@kernel
def turned(real: Any, imaginary: Any, root: Any) -> Any:
    return fma(real, root[0], -imaginary * root[1]), fma(real, root[1], imaginary * root[0])


@kernel
def _by_two(x: Array, y: Array, roots: Array, at: tuple[int, ...]) -> None:
    re, im, left, stride, step = at
    for p in range(left):
        w = _root(roots, p * step)
        for i in range(p * stride, (p + 1) * stride):
            j, o = i + left * stride, i + p * stride
            (ar, ai), (br, bi) = get(x, (i, re, im)), get(x, (j, re, im))
            put(y, (o, re, im), (ar + br, ai + bi))
            put(y, (o + stride, re, im), turned(ar - br, ai - bi, w))


@kernel
def _by_three(x: Array, y: Array, roots: Array, at: tuple[int, ...]) -> None:
    re, im, left, stride, step = at
    for p in range(left):
        w1, w2 = _root(roots, p * step), _root(roots, 2 * p * step)
        for i in range(p * stride, (p + 1) * stride):
            apart, o = left * stride, i + 2 * p * stride
            (ar, ai), (br, bi) = get(x, (i, re, im)), get(x, (i + apart, re, im))
            cr, ci = get(x, (i + 2 * apart, re, im))
            sr, si, dr, di = br + cr, bi + ci, (br - cr) * _SIN_60, (bi - ci) * _SIN_60
            mr, mi = fma(sr, -0.5, ar), fma(si, -0.5, ai)
            put(y, (o, re, im), (ar + sr, ai + si))
            put(y, (o + stride, re, im), turned(mr + di, mi - dr, w1))
            put(y, (o + 2 * stride, re, im), turned(mr - di, mi + dr, w2))


@kernel
def _by_four(x: Array, y: Array, roots: Array, at: tuple[int, ...]) -> None:
    re, im, left, stride, step = at
    for p in range(left):
        w1, w2, w3 = _root(roots, p * step), _root(roots, 2 * p * step), _root(roots, 3 * p * step)
        for i in range(p * stride, (p + 1) * stride):
            apart, o = left * stride, i + 3 * p * stride
            (ar, ai), (br, bi) = get(x, (i, re, im)), get(x, (i + apart, re, im))
            (cr, ci), (dr, di) = get(x, (i + 2 * apart, re, im)), get(x, (i + 3 * apart, re, im))
            er, ei, fr, fi = ar + cr, ai + ci, ar - cr, ai - ci
            gr, gi, hr, hi = br + dr, bi + di, br - dr, bi - di
            put(y, (o, re, im), (er + gr, ei + gi))
            put(y, (o + stride, re, im), turned(fr + hi, fi - hr, w1))
            put(y, (o + 2 * stride, re, im), turned(er - gr, ei - gi, w2))
            put(y, (o + 3 * stride, re, im), turned(fr - hi, fi + hr, w3))


@kernel
def _by_five(x: Array, y: Array, roots: Array, at: tuple[int, ...]) -> None:
    re, im, left, stride, step = at
    for p in range(left):
        w1, w2 = _root(roots, p * step), _root(roots, 2 * p * step)
        w3, w4 = _root(roots, 3 * p * step), _root(roots, 4 * p * step)
        for i in range(p * stride, (p + 1) * stride):
            apart, o = left * stride, i + 4 * p * stride
            (ar, ai), (br, bi) = get(x, (i, re, im)), get(x, (i + apart, re, im))
            (cr, ci), (dr, di) = get(x, (i + 2 * apart, re, im)), get(x, (i + 3 * apart, re, im))
            er, ei = get(x, (i + 4 * apart, re, im))
            sr, si, tr, ti = br + er, bi + ei, cr + dr, ci + di
            ur, ui, vr, vi = br - er, bi - ei, cr - dr, ci - di
            put(y, (o, re, im), (ar + sr + tr, ai + si + ti))
            mr, mi = (
                fma(sr, _COS_72, fma(tr, _COS_144, ar)),
                fma(si, _COS_72, fma(ti, _COS_144, ai)),
            )
            nr, ni = fma(ur, _SIN_72, vr * _SIN_144), fma(ui, _SIN_72, vi * _SIN_144)
            put(y, (o + stride, re, im), turned(mr + ni, mi - nr, w1))
            put(y, (o + 4 * stride, re, im), turned(mr - ni, mi + nr, w4))
            mr, mi = (
                fma(sr, _COS_144, fma(tr, _COS_72, ar)),
                fma(si, _COS_144, fma(ti, _COS_72, ai)),
            )
            nr, ni = fma(ur, _SIN_144, vr * -_SIN_72), fma(ui, _SIN_144, vi * -_SIN_72)
            put(y, (o + 2 * stride, re, im), turned(mr + ni, mi - nr, w2))
            put(y, (o + 3 * stride, re, im), turned(mr - ni, mi + nr, w3))


@kernel
def _by_any(x: Array, y: Array, roots: Array, at: tuple[int, ...], radix: int) -> None:
    """Slowly, for lengths that a user has set."""
    re, im, left, stride, step = at
    for p, j, q in np.ndindex(left, radix, stride):
        real = imaginary = full(0)
        for k in range(radix):
            a, b = get(x, ((p + k * left) * stride + q, re, im))
            a, b = turned(a, b, _root(roots, j * (p + k * left) * step % len(roots)))
            real, imaginary = real + a, imaginary + b
        put(y, ((radix * p + j) * stride + q, re, im), (real, imaginary))


@kernel
def _root(roots: Array, at: int) -> Any:
    return roots[at, 0], roots[at, 1]
