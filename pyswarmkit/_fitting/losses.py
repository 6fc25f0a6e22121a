"""The loss of a user's model on data, as a function of the model's parameters."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import huber

from pyswarmkit._checks import Floats, check_choice, check_real
from pyswarmkit._ext.engine.objective import as_reals

Loss = Callable[..., Any]


def _squared(y_true: Floats, y_pred: Floats) -> Floats:
    return (y_true - y_pred) ** 2


def _absolute(y_true: Floats, y_pred: Floats) -> Floats:
    return np.abs(y_true - y_pred)


def _huber(delta: float, y_true: Floats, y_pred: Floats) -> Floats:
    return huber(delta, y_true - y_pred)


def read_loss(loss: Any, huber_delta: Any) -> Loss:
    delta = check_real("huber_delta", huber_delta, 1e-300, 1e300)
    named: dict[str, Loss] = {
        "squared": _squared,
        "absolute": _absolute,
        "huber": partial(_huber, delta),
    }
    return loss if callable(loss) else named[check_choice("loss", loss, named)]


class ModelLoss:
    """The weighted mean of the samples' losses. Samples of weight 0 are left out."""

    def __init__(
        self, model: Callable[..., Any], loss: Loss, X: Floats, y: Floats, weights: Floats | None
    ) -> None:
        if weights is not None:
            is_used = weights > 0
            weights = weights[is_used]
            if not is_used.all():
                X, y = X[is_used], y[is_used]
        # The model is called many times on the same data, so it must not be able to change them.
        self.X, self.y = X.view(), y.view()
        self.X.flags.writeable = self.y.flags.writeable = False
        self.model, self.loss, self.weights = model, loss, weights
        # Set once the loss has shown that it returns one number, and so must weigh by itself.
        self._passes_weights = False

    def __call__(self, x: Floats) -> float:
        # A search tries parameters that overflow. Those rank last and need no warning.
        with np.errstate(all="ignore"):
            predicted = self._predict(x)
            if not np.isfinite(predicted).all():
                return np.inf
            if self._passes_weights:
                return float(self.loss(self.y, predicted, sample_weight=self.weights))
            losses = as_reals(self.loss(self.y, predicted), "loss")
            if losses.ndim == 0:
                return float(losses if self.weights is None else self._weighted_total(predicted))
            if len(losses) != len(self.y):
                raise ValueError(
                    f"loss must return one number, or one for each of the {len(self.y)} samples, "
                    f"not shape {losses.shape}."
                )
            if self.weights is None:
                return float(losses.mean())
            return float(np.average(losses.reshape(len(losses), -1).mean(axis=1), 0, self.weights))

    def _predict(self, x: Floats) -> Floats:
        predicted = as_reals(self.model(x, self.X), "model")
        if predicted.size != self.y.size or predicted.shape[:1] != self.y.shape[:1]:
            raise ValueError(
                f"model must return the shape of y, {self.y.shape}, not {predicted.shape}."
            )
        return predicted.reshape(self.y.shape)

    def _weighted_total(self, predicted: Floats) -> float:
        if "sample_weight" not in inspect.signature(self.loss).parameters:
            raise ValueError(
                "With sample_weight, loss must return each sample's loss or take sample_weight."
            )
        self._passes_weights = True
        return self.loss(self.y, predicted, sample_weight=self.weights)
