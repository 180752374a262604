"""The interface that every solver sees, and the operators that only select or scale."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array, Mask
from seisrobust.errors import ShapeError
from seisrobust.operators.arguments import finite


class Operator(ABC):
    """A linear map d = A m from a model to data, with its exact adjoint.

    `A @ model` is `A.forward(model)`, `A.H @ data` is `A.adjoint(data)`, and `A @ B` is the
    operator that applies B and then A. An array must have the shape that the operator expects, or
    be that array flattened.

    `shape`, `dtype`, `matvec` and `rmatvec` make it a real matrix on flat vectors, for
    `scipy.sparse.linalg.aslinearoperator` and `pylops.aslinearoperator`. In those vectors a complex
    number is its real and imaginary parts, side by side.

    `A.batched(n)` is A for n problems at once, which lie along one more, last axis of its model
    and data. Its `batch` is n.

    A subclass sets `model_shape` and `data_shape`, and writes `forward` and `adjoint`.
    """

    model_shape: tuple[int, ...]
    data_shape: tuple[int, ...]
    dtype = np.dtype(np.float32)
    batch = 0

    @abstractmethod
    def forward(self, model: Array) -> Array:
        """The data that `model` predicts."""

    @abstractmethod
    def adjoint(self, data: Array) -> Array:
        """The transpose of `forward`, applied to `data`."""

    def restrict(self, chosen: Mask, exact: bool = True) -> "Operator":
        """The operator whose model is the vector `model[chosen]`.

        If it need not be `exact`, it may be a close likeness that costs less.
        """
        return self @ Embedding(as_model(self, chosen))

    def batched(self, count: int) -> "Operator":
        """The operator for so many problems, which lie along the last axis of its arrays."""
        return Batch(self, count)

    @overload
    def __matmul__(self, other: "Operator") -> "Operator": ...
    @overload
    def __matmul__(self, other: Array) -> Array: ...
    def __matmul__(self, other: "Operator | Array") -> "Operator | Array":
        if isinstance(other, Operator):
            return Chain(self, other)
        return self.forward(as_model(self, other))

    @cached_property
    def H(self) -> "Operator":
        """The adjoint, as an operator."""
        return Adjoint(self)

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The real numbers in the data, and in the model."""
        model, data = self._zeros
        return _flat(data).size, _flat(model).size

    def matvec(self, model: Array) -> Array:
        """`forward`, from and to flat real vectors."""
        return _flat(self.forward(_unflattened(model, self._zeros[0], "model")))

    def rmatvec(self, data: Array) -> Array:
        """`adjoint`, from and to flat real vectors."""
        return _flat(self.adjoint(_unflattened(data, self._zeros[1], "data")))

    _matvec, _rmatvec = matvec, rmatvec  # the names that PyLops calls

    @cached_property
    def _zeros(self) -> tuple[Array, Array]:
        """A model and data, which show whether each is complex."""
        model = self.adjoint(np.zeros(self.data_shape, self.dtype))
        return model, self.forward(model)


def as_model(operator: Operator, values: ArrayLike) -> Array:
    return shaped(values, operator.model_shape, "model")


def as_data(operator: Operator, values: ArrayLike) -> Array:
    return shaped(values, operator.data_shape, "data")


def shaped(values: ArrayLike, shape: tuple[int, ...], what: str) -> Array:
    """Kernels do not check their bounds, so every array from outside comes through here."""
    array, shape = np.asarray(values), tuple(shape)
    if array.shape == shape:
        return array
    if array.shape != (math.prod(shape),):
        raise ShapeError(f"the operator's {what} has shape {shape}, but {array.shape} was given")
    return array.reshape(shape)


def _flat(values: Array) -> Array:
    return np.ascontiguousarray(values).reshape(-1).view(values.real.dtype)


def _unflattened(vector: Array, like: Array, what: str) -> Array:
    vector = np.asarray(vector)
    is_column = vector.shape[1:] == (1,)
    flat = shaped(vector[:, 0] if is_column else vector, _flat(like).shape, f"flat {what}")
    return np.ascontiguousarray(flat, like.real.dtype).view(like.dtype).reshape(like.shape)


class Batch(Operator):
    """Applies `one` operator to each problem in turn. Subclasses take them all at once."""

    def __init__(self, one: Operator, count: int) -> None:
        self.one, self.batch, self.dtype = one, count, one.dtype
        self.model_shape, self.data_shape = (*one.model_shape, count), (*one.data_shape, count)

    def forward(self, model: Array) -> Array:
        each = np.moveaxis(as_model(self, model), -1, 0).copy()
        return np.stack([*map(self.one.forward, each)], axis=-1)

    def adjoint(self, data: Array) -> Array:
        each = np.moveaxis(as_data(self, data), -1, 0).copy()
        return np.stack([*map(self.one.adjoint, each)], axis=-1)


def shared(operator: Operator) -> Operator:
    """What the problems of a batch have in common: any masks of their own are left out."""
    if isinstance(operator, Chain) and operator.batch:
        parts = [shared(each) for each in operator.parts if each.batch]
        return parts[0] if len(parts) == 1 else Chain(*parts)
    return operator.one if isinstance(operator, Batch) else operator


def subset(operator: Operator, chosen: Mask, exact: bool = True) -> tuple[Operator, Operator]:
    """The operator for the chosen coefficients alone, and that from its model to the whole one."""
    if operator.batch:  # each problem has chosen its own, so all keep the whole shape
        return operator @ (mask := Diagonal(chosen.astype(np.float32))), mask
    return operator.restrict(chosen, exact), Embedding(chosen)


class Adjoint(Operator):
    def __init__(self, operator: Operator) -> None:
        self.batch = operator.batch
        self.H, self.dtype = operator, operator.dtype
        self.model_shape, self.data_shape = operator.data_shape, operator.model_shape

    def forward(self, model: Array) -> Array:
        return self.H.adjoint(model)

    def adjoint(self, data: Array) -> Array:
        return self.H.forward(data)


class Chain(Operator):
    def __init__(self, outer: Operator, inner: Operator) -> None:
        if outer.model_shape != inner.data_shape:
            raise ShapeError(f"cannot feed {inner.data_shape} into {outer.model_shape}")
        self._outer, self._inner = self.parts = outer, inner
        self.dtype, self.batch = outer.dtype, outer.batch or inner.batch
        self.model_shape, self.data_shape = inner.model_shape, outer.data_shape

    def forward(self, model: Array) -> Array:
        return self._outer.forward(self._inner.forward(model))

    def adjoint(self, data: Array) -> Array:
        return self._inner.adjoint(self._outer.adjoint(data))

    def restrict(self, chosen: Mask, exact: bool = True) -> Operator:
        return self._outer @ self._inner.restrict(chosen, exact)

    def batched(self, count: int) -> Operator:
        return self._outer.batched(count) @ self._inner.batched(count)


class Diagonal(Operator):
    """d = w m, element by element."""

    def __init__(self, weights: Array) -> None:
        self._weights = weights
        self.model_shape = self.data_shape = weights.shape

    def forward(self, model: Array) -> Array:
        return self._weights * model

    def adjoint(self, data: Array) -> Array:
        return self._weights * data


class Embedding(Operator):
    """Puts a vector at the chosen places of an array of zeros."""

    def __init__(self, chosen: Mask) -> None:
        self._places = np.flatnonzero(chosen)
        self.model_shape, self.data_shape = self._places.shape, chosen.shape

    def forward(self, model: Array) -> Array:
        model = as_model(self, model)
        data = np.zeros(self.data_shape, model.dtype)
        data.reshape(-1)[self._places] = model
        return data

    def adjoint(self, data: Array) -> Array:
        return as_data(self, data).reshape(-1)[self._places]


class Sampling(Operator):
    """d = m[live]: keeps the recorded traces of a gather. The adjoint puts zeros between them.

    Args:
        live: A flag for each trace of the whole gather.
        samples: The length of a trace.

    Example:
        >>> sampling = sr.Sampling(np.array([True, False, True]), samples=1)
        >>> (sampling @ np.array([[1], [2], [3]])).tolist()
        [[1], [3]]
    """

    def __init__(self, live: Mask, samples: int) -> None:
        self._live = live = finite(live, "live", 1) != 0
        self.model_shape, self.data_shape = (len(live), samples), (int(live.sum()), samples)

    def forward(self, model: Array) -> Array:
        return as_model(self, model)[self._live]

    def adjoint(self, data: Array) -> Array:
        data = as_data(self, data)
        model = np.zeros(self.model_shape, data.dtype)
        model[self._live] = data
        return model
