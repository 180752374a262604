import numpy as np

from seisrobust import Operator


class Dense(Operator):
    def __init__(self, matrix):
        self.matrix = matrix.astype(np.float32)
        self.data_shape, self.model_shape = matrix.shape[:1], matrix.shape[1:]

    def forward(self, model):
        return self.matrix @ model

    def adjoint(self, data):
        return self.matrix.T @ data


def problem(rows, columns, noise=0.0, outliers=0):
    rng = np.random.default_rng(3)
    operator, model = Dense(rng.normal(size=(rows, columns))), np.zeros(columns, np.float32)
    model[[2, 7, 11]] = 2, -1.5, 1
    data = operator.forward(model) + noise * rng.standard_normal(rows, np.float32)
    data[:outliers] += 20
    return operator, model, data
