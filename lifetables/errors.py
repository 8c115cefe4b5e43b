"""The one exception family of all three packages."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 12
_LONGEST_NAME = 200


class InputError(ValueError):
    """Input that cannot be used. Each problem says where, what was found and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputWarning(UserWarning):
    """Input that can be used, but may not mean what its author intended."""


def listing(names: Iterable[object]) -> str:
    """Quote names for a message, cutting a long list short.

    >>> listing(["Afar", "Somali"])
    '"Afar", "Somali"'
    """
    quoted = [f'"{name}"' for name in names]
    extra = len(quoted) - _MOST_LISTED
    return ", ".join(quoted[:_MOST_LISTED]) + (f" and {extra} more" if extra > 0 else "")


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known name, or else the choices.

    >>> suggest("efficasy", ["cfr", "efficacy"])
    'Did you mean "efficacy"?'
    """
    by_folded = {choice.casefold(): choice for choice in known}
    # Comparing two names takes time in proportion to the product of their lengths.
    nearest = get_close_matches(name.casefold()[:_LONGEST_NAME], by_folded, n=1)
    if nearest:
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return f"The choices are {listing(by_folded.values())}." if by_folded else "None is defined."
