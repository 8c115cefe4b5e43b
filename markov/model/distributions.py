"""The distributions that a parameter may be drawn from, and the ways to state each."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lifetables.errors import suggest
from markov.expressions.curves import positive
from markov.expressions.syntax import Call
from markov.expressions.terms import Term, exp, log, require

Native = tuple[Term, ...]


@dataclass(frozen=True)
class Family:
    """`forms` turn named arguments into those of NumPy's generator method of the same name."""

    forms: tuple[Callable[..., Native], ...]
    mean: Callable[..., Term]
    # Where tools disagree on what the arguments mean, they must be named.
    positional: bool = True

    def form_for(self, call: Call) -> Callable[..., Native] | None:
        for number, form in enumerate(self.forms):
            if all(call.keywords) or (self.positional and number == 0):
                try:
                    positional, named = call.split(list(call.keywords))
                    inspect.signature(form).bind(*positional, **named)
                except TypeError:
                    continue
                return form
        return None


@dataclass(frozen=True)
class Distribution:
    family: str
    arguments: Native
    mean: Term


def _spread(name: str, value: Term) -> Term:
    return require(value >= 0, value, f"{name} is ", value, ". It must be 0 or more.")


def _beta(alpha: Term, beta: Term) -> Native:
    return positive("alpha", alpha), positive("beta", beta)


def _beta_moments(mean: Term, sd: Term) -> Native:
    inside = (mean > 0) & (mean < 1)
    mean = require(inside, mean, "the mean is ", mean, ". A beta's must lie between 0 and 1.")
    most = (mean * (1 - mean)).apply("sqrt")
    message = ("no beta has mean ", mean, " and sd ", sd, ": sd must be under ", most, ".")
    size = require(sd < most, mean * (1 - mean) / positive("sd", sd) ** 2 - 1, *message)
    return mean * size, (1 - mean) * size


def _gamma(shape: Term, scale: Term) -> Native:
    return positive("shape", shape), positive("scale", scale)


def _gamma_moments(mean: Term, sd: Term) -> Native:
    ratio = positive("the mean", mean) / positive("sd", sd)
    return ratio * ratio, sd / ratio


def _lognormal_moments(mean: Term, sd: Term) -> Native:
    variance = ((_spread("sd", sd) / positive("the mean", mean)) ** 2).apply("log1p")
    return log(mean) - variance / 2, variance.apply("sqrt")


def _uniform(low: Term, high: Term) -> Native:
    return low, require(low <= high, high, "low (", low, ") is above high (", high, "). Swap them.")


FAMILIES = {
    "beta": Family((_beta, _beta_moments), lambda alpha, beta: alpha / (alpha + beta)),
    "gamma": Family(
        (_gamma, lambda shape, rate: _gamma(shape, 1 / positive("rate", rate)), _gamma_moments),
        lambda shape, scale: shape * scale,
        positional=False,
    ),
    "lognormal": Family(
        (
            lambda meanlog, sdlog: (meanlog, _spread("sdlog", sdlog)),
            lambda median, sdlog: (log(positive("the median", median)), _spread("sdlog", sdlog)),
            _lognormal_moments,
        ),
        lambda meanlog, sdlog: exp(meanlog + sdlog * sdlog / 2),
        positional=False,
    ),
    "normal": Family((lambda mean, sd: (mean, _spread("sd", sd)),), lambda mean, sd: mean),
    "uniform": Family(
        (_uniform, lambda mean, sd: (mean - _spread("sd", sd) * 3**0.5, mean + sd * 3**0.5)),
        lambda low, high: (low + high) / 2,
    ),
}


def check_distribution(call: Call) -> list[str]:
    """What is wrong with the call that states a distribution."""
    name = call.function
    if name not in FAMILIES:
        unknown = "" if name.startswith(":") else f'unknown distribution "{name}". '
        return [f"{unknown}A distribution is one call. {suggest(name, FAMILIES)}"]
    if FAMILIES[name].form_for(call):
        return []
    forms = (inspect.signature(form).parameters for form in FAMILIES[name].forms)
    ways = " or ".join(f"{name}({', '.join(f'{key}=...' for key in form)})" for form in forms)
    return [f"write this distribution as {ways}."]


def build_distribution(call: Call, values: list[Any]) -> Distribution:
    """The distribution for a call that has passed `check_distribution`."""
    family = FAMILIES[call.function]
    form = family.form_for(call)
    assert form is not None
    positional, named = call.split(values)
    arguments = form(*positional, **named)
    stated = named.get("mean")
    return Distribution(call.function, arguments, stated or family.mean(*arguments))
