"""SciPy's and PyLops' operators, and plain matrices, behind our own interface."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.operators.base import Operator, as_data


class Foreign(Operator):
    """Around anything with `shape`, `dtype`, `matvec` and `rmatvec`."""

    def __init__(
        self, other: Any, model_shape: tuple[int, ...], data_shape: tuple[int, ...], dtype: Any
    ) -> None:
        self._other, self.dtype = other, dtype
        self.model_shape, self.data_shape = model_shape, data_shape

    def forward(self, model: Array) -> Array:
        return np.reshape(self._other.matvec(model.ravel()), self.data_shape)

    def adjoint(self, data: Array) -> Array:
        return np.reshape(self._other.rmatvec(data.ravel()), self.model_shape)


def problem(operator: Any, data: ArrayLike) -> tuple[Operator, Array]:
    """What a solver was given, as one of our operators and data of its shape and precision.

    Data with one more axis than the operator's is a batch, with its problems along the last.
    """
    if np.ma.is_masked(data):
        raise InputError("the data has a mask; fill it with zeros, and sample the operator alike")
    values = np.asarray(data)
    if not np.isfinite(values).all():
        raise InputError("the data holds NaN or infinity")
    if not isinstance(operator, Operator):
        operator = _adapted(operator, values)
    if values.shape[:-1] == tuple(operator.data_shape) and values.size and not operator.batch:
        operator = operator.batched(values.shape[-1])
    kind = np.result_type(operator.dtype, np.complex64 if np.iscomplexobj(values) else np.float32)
    return operator, as_data(operator, values).astype(kind, copy=False)


def _adapted(other: Any, data: Array) -> Foreign:
    if not hasattr(other, "rmatvec"):
        from scipy.sparse.linalg import aslinearoperator  # slow to import

        other = aslinearoperator(other)
    rows, columns = map(int, other.shape)
    # PyLops knows the shapes of its arrays. For SciPy, data of any shape is one long vector.
    stated = tuple(map(int, getattr(other, "dimsd", (rows,))))
    if len(stated) == 1 and math.prod(data.shape) == rows:
        stated = data.shape
    model_shape = tuple(map(int, getattr(other, "dims", (columns,))))
    dtype = np.result_type(other.dtype, np.float32)
    return Foreign(other, model_shape, stated, dtype)
