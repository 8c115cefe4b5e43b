"""What `markov optimise` reads from its options: amounts of money, and levels of a parameter."""

import re
from decimal import Decimal

from lifetables.errors import InputError

_SCALES = {"": 0, "k": 3, "thousand": 3, "m": 6, "million": 6, "b": 9, "bn": 9, "billion": 9}
_AMOUNT = re.compile(
    r"([-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:e[-+]?\d{1,2})?)\s*([a-z]*)"
)


def amount(text: str) -> float:
    """
    >>> amount("56.8m"), amount("1,200,000"), amount("-2 billion"), amount("5e3")
    (56800000.0, 1200000.0, -2000000000.0, 5000.0)
    """
    match = _AMOUNT.fullmatch(text.strip().lower().replace("_", ""))
    # 1,321m is a thousand times as much to some readers as to others.
    if not match or match[2] not in _SCALES or (match[2] and "," in match[1]):
        raise InputError(f"--budget {text}: write an amount, such as 56800000, 56.8m or 1.2bn.")
    return float(Decimal(match[1].replace(",", "")).scaleb(_SCALES[match[2]]))


def levels_from(text: str | None) -> dict[str, list[str]] | None:
    if text is None:
        return None
    name, _, values = (part.strip() for part in text.partition("="))
    if not (name and values):
        raise InputError(f"--levels {text}: write it as in target_coverage=0.6,0.75,0.9.")
    return {name: [value.strip() for value in values.split(",")]}


def share(text: str | None) -> float | None:
    """
    >>> share("80%"), share("0.8")
    (0.8, 0.8)
    """
    if text is None:
        return None
    try:
        return float(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        raise InputError(f"--coverage-floor {text}: write a share, such as 0.8 or 80%.") from None
