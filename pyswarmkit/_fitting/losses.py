"""The loss of a user's model on data, as a function of the model's parameters."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import huber

from pyswarmkit._checks import Floats, check_callable, check_choice, check_real
from pyswarmkit._ext.engine.objective import as_reals
from pyswarmkit._fitting.residuals import as_pairs
from pyswarmkit._fitting.searches.poisson import deviances

Loss = Callable[..., Any]
HOW_MODELS_ARE_CALLED = (
    "It is called as model(x, X), with all parameters in x and a 2-D X. "
    "To fit a function written as f(x, a, b, c), use pyswarmkit.curve_fit."
)


def check_model(model: Any) -> None:
    check_callable("model", model)
    try:
        signature = inspect.signature(model, follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(None, None)
    except TypeError:
        raise TypeError(
            f"model must take two arguments, not {signature}. {HOW_MODELS_ARE_CALLED}"
        ) from None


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
        "poisson": deviances,
    }
    return loss if callable(loss) else named[check_choice("loss", loss, named)]


class ModelLoss:
    """The weighted mean of the samples' losses. Samples of weight 0 are left out.

    Complex targets become pairs of real ones.
    """

    def __init__(
        self, model: Callable[..., Any], loss: Loss, X: Floats, y: Floats, weights: Floats | None
    ) -> None:
        self._shape = y.shape[1:]
        self.is_complex = np.iscomplexobj(y)
        self._read = as_pairs if self.is_complex else as_reals
        y = self._read(y, "y")
        if weights is not None:
            is_used = weights > 0
            weights = weights[is_used]
            if not is_used.all():
                X = X[is_used]
                y = y[is_used]
        # The model is called many times on the same data, so it must not be able to change them.
        self.X = X.view()
        self.y = y.view()
        self.X.flags.writeable = False
        self.y.flags.writeable = False
        self.model = model
        self.loss = loss
        self.weights = weights
        # Set once the loss has shown that it returns one number, and so must weigh by itself.
        self._passes_weights = False

    def __call__(self, x: Floats) -> float:
        # A search tries parameters that overflow. Those rank last and need no warning.
        with np.errstate(all="ignore"):
            predicted = self.predict(x)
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

    def predict(self, x: Floats) -> Floats:
        returned = self.model(x, self.X)
        predicted = self._read(returned, "model")
        if predicted.size != self.y.size or predicted.shape[:1] != self.y.shape[:1]:
            raise ValueError(
                f"model must return the shape of y, {(len(self.y), *self._shape)}, "
                f"not {np.shape(returned)}. {HOW_MODELS_ARE_CALLED}"
            )
        return predicted.reshape(self.y.shape)

    def _weighted_total(self, predicted: Floats) -> float:
        if "sample_weight" not in inspect.signature(self.loss).parameters:
            raise ValueError(
                "With sample_weight, loss must return each sample's loss or take sample_weight."
            )
        self._passes_weights = True
        return self.loss(self.y, predicted, sample_weight=self.weights)
