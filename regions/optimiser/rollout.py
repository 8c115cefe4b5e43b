"""The order in which to improve subgroups, when nothing once given is taken back."""

from collections.abc import Iterator

import numpy as np

from lifetables.arrays import Floats
from regions.optimiser.aims import Aim
from regions.optimiser.menu import Picks, taken


def moves_from(aim: Aim, start: Picks) -> Iterator[tuple[int, int]]:
    """Subgroups and their new options: those that cost nothing more, then the best buys.

    Every move is to more health. They end when none serves the aim.
    """
    menu, picks = aim.menu, start.copy()
    places = np.arange(menu.health.shape[1])
    while (moves := menu.offered & (places > picks[:, None])).any():
        gains = aim.gains(picks, moves)
        extra = menu.cost - taken(menu.cost, picks)[:, None]
        moves &= gains > 0
        if not moves.any():
            return
        if (free := moves & (extra <= 0)).any():
            merit = np.where(free, -extra, -np.inf)
        else:
            merit = np.divide(gains, extra, out=np.full_like(gains, -np.inf), where=moves)
        subgroup, option = divmod(int(merit.argmax()), len(places))
        picks[subgroup] = option
        yield subgroup, option


def steps_along(aim: Aim, most: int) -> list[Picks]:
    """At `most` that many of the plans that a roll-out from the cheapest plan passes through."""
    menu, picks = aim.menu, aim.menu.cheapest.copy()
    moves, costs = list(moves_from(aim, picks)), [menu.spent(picks)]
    for subgroup, option in moves:
        costs.append(costs[-1] + menu.cost[subgroup, option] - menu.cost[subgroup, picks[subgroup]])
        picks[subgroup] = option
    # A plan is passed over if a later, better one costs no more.
    least_later = np.append(np.minimum.accumulate(costs[::-1])[::-1][1:], np.inf)
    rising = np.flatnonzero(costs < least_later)
    picks, done, plans = menu.cheapest.copy(), 0, []
    for count in rising[thinned(np.array(costs)[rising], most)]:
        for subgroup, option in moves[done:count]:
            picks[subgroup] = option
        plans.append(picks.copy())
        done = count
    return plans


def thinned(costs: Floats, most: int) -> Picks:
    """Which of some rising costs to keep: both ends, and the rest spread by rank and by cost."""
    if len(costs) <= most:
        return np.arange(len(costs))
    position = np.linspace(0, 1, len(costs)) + (costs - costs[0]) / (costs[-1] - costs[0])
    return np.unique(np.searchsorted(position, np.linspace(0, 2, most)))
