"""What goes into a kernel and what comes out, for one block of draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from lifetables.arrays import Floats
from lifetables.errors import InputError


@dataclass(frozen=True)
class Block:
    # The number of the first draw, or None for the base case.
    first: int | None
    count: int
    # Each drawn parameter, as [draw] or [subgroup, draw].
    draws: Mapping[str, Floats]
    # Kernels overwrite these: [output, subgroup, draw] and [output, subgroup, row, draw].
    totals: Floats
    series: Floats

    def part(self, start: int, stop: int) -> "Block":
        stop = min(stop, self.count)
        return Block(
            None if self.first is None else self.first + start,
            stop - start,
            {name: values[..., start:stop] for name, values in self.draws.items()},
            self.totals[..., start:stop],
            self.series[..., start:stop],
        )


class Kernel(Protocol):
    name: str

    def run(self, block: Block) -> None: ...


class TooLarge(InputError):
    """A plan that the fused kernel cannot hold. The general kernel can."""
