"""Survival curves, each as its cumulative hazard at `t` years.

The parameterisations are those of R's flexsurv.
"""

from collections.abc import Callable

from markov.expressions.lookups import Lookup
from markov.expressions.terms import Term, exp, log, require

# Nearer to 0 than this, the generalised gamma's own formula loses more digits than the limit does.
_NEAR_LOGNORMAL = 1e-8


def positive(name: str, value: Term) -> Term:
    return require(value > 0, value, f"{name} is ", value, ". It must be over 0.")


def _exponential(t: Term, rate: Term) -> Term:
    return require(rate >= 0, rate, "the rate is ", rate, ". It must be 0 or more.") * t


def _weibull(t: Term, shape: Term, scale: Term) -> Term:
    return (t / positive("the Weibull scale", scale)) ** positive("the Weibull shape", shape)


def _weibull_ph(t: Term, shape: Term, scale: Term) -> Term:
    return positive("the Weibull scale", scale) * t ** positive("the Weibull shape", shape)


def _gamma(t: Term, shape: Term, rate: Term) -> Term:
    shape = positive("the gamma shape", shape)
    return -log(shape.apply("gammaincc", positive("the gamma rate", rate) * t))


def _gompertz(t: Term, shape: Term, rate: Term) -> Term:
    growth = shape.choose((shape * t).apply("expm1") / shape, t)
    return positive("the Gompertz rate", rate) * growth


def _lognormal(t: Term, meanlog: Term, sdlog: Term) -> Term:
    return -((meanlog - log(t)) / positive("sdlog", sdlog)).apply("log_ndtr")


def _loglogistic(t: Term, shape: Term, scale: Term) -> Term:
    odds = (t / positive("the log-logistic scale", scale)) ** positive("the shape", shape)
    return odds.apply("log1p")


def _gengamma(t: Term, mu: Term, sigma: Term, q: Term) -> Term:
    sigma = positive("sigma", sigma)
    shape = 1 / (q * q)
    u = shape * exp(q * (log(t) - mu) / sigma)
    survival = (q > 0).choose(shape.apply("gammaincc", u), shape.apply("gammainc", u))
    return (abs(q) > _NEAR_LOGNORMAL).choose(-log(survival), _lognormal(t, mu, sigma))


def _table(table: Lookup, t: Term) -> Term:
    alive = table(t)
    message = (f'table "{table.name}" gives a survival of ', alive, ". Use shares from 0 to 1.")
    return -log(require((alive >= 0) & (alive <= 1), alive, *message))


CUMULATIVE_HAZARDS: dict[str, Callable[..., Term]] = {
    "exponential": _exponential,
    "weibull": _weibull,
    "weibull_ph": _weibull_ph,
    "gamma": _gamma,
    "gompertz": _gompertz,
    "lognormal": _lognormal,
    "loglogistic": _loglogistic,
    "gengamma": _gengamma,
    "table": _table,
}
