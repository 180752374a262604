"""The interface that every solver sees, and the operators that only select or scale."""

from abc import ABC, abstractmethod

import numpy as np

from seisrobust.arrays import Array, Mask


class Operator(ABC):
    """A linear map from a model to data, with its exact adjoint. `A @ B` applies B, then A."""

    model_shape: tuple[int, ...]
    data_shape: tuple[int, ...]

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
        return self @ Embedding(chosen)

    def __matmul__(self, inner: "Operator") -> "Operator":
        return Chain(self, inner)


class Chain(Operator):
    def __init__(self, outer: Operator, inner: Operator) -> None:
        if outer.model_shape != inner.data_shape:
            raise ValueError(f"cannot feed {inner.data_shape} into {outer.model_shape}")
        self._outer, self._inner = outer, inner
        self.model_shape, self.data_shape = inner.model_shape, outer.data_shape

    def forward(self, model: Array) -> Array:
        return self._outer.forward(self._inner.forward(model))

    def adjoint(self, data: Array) -> Array:
        return self._inner.adjoint(self._outer.adjoint(data))

    def restrict(self, chosen: Mask, exact: bool = True) -> Operator:
        inner = self._inner.restrict(chosen) if exact else self._inner.restrict(chosen, False)
        return self._outer @ inner


class Diagonal(Operator):
    """d = w m, element by element."""

    def __init__(self, weights: Array) -> None:
        self._weights = weights.astype(np.float32, copy=False)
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
        data = np.zeros(self.data_shape, model.dtype)
        data.reshape(-1)[self._places] = model
        return data

    def adjoint(self, data: Array) -> Array:
        return data.reshape(-1)[self._places]


class Sampling(Operator):
    """Keeps the `live` traces of a gather."""

    def __init__(self, live: Mask, samples: int) -> None:
        self._live = live
        self.model_shape, self.data_shape = (len(live), samples), (int(live.sum()), samples)

    def forward(self, model: Array) -> Array:
        return model[self._live]

    def adjoint(self, data: Array) -> Array:
        model = np.zeros(self.model_shape, data.dtype)
        model[self._live] = data
        return model
