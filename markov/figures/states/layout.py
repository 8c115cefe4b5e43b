"""Where a diagram's boxes and arrows go, in points. No arrow passes through a box."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from scipy.optimize import isotonic_regression

from lifetables.arrays import Floats

Sizes = Mapping[Hashable, Floats]
Edge = tuple[Hashable, Hashable]
LOOP = 15.0
_GAP = 10.0


@dataclass
class Layout:
    middles: dict[Hashable, Floats]
    arrows: dict[Edge, Path]

    def frame(self, sizes: Sizes) -> Bbox:
        corners = [at + side * sizes[n] / 2 for n, at in self.middles.items() for side in (-1, 1)]
        points = np.vstack([*corners, *(path.vertices for path in self.arrows.values())])
        return Bbox([points.min(axis=0), points.max(axis=0)]).padded(5)


def ring(graph: nx.DiGraph, sizes: Sizes, order: Sequence[Hashable]) -> Layout:
    """Clockwise round an ellipse, which grows until nothing touches."""
    count = len(order)
    first = np.pi if count == 2 else np.pi / 2 + np.pi / count * (1 if count <= 4 else 2)
    angles = first - 2 * np.pi * np.arange(count) / count
    rim = dict(zip(order, np.column_stack([np.cos(angles), np.sin(angles)]), strict=True))
    radii = np.array([130.0, 75.0] if count <= 8 else [150.0, 150.0])
    for _ in range(40):
        middles = {node: radii * rim[node] for node in order}
        boxes = {n: Bbox([at - sizes[n] / 2, at + sizes[n] / 2]) for n, at in middles.items()}
        if not any(a.padded(9).overlaps(b.padded(9)) for a, b in combinations(boxes.values(), 2)):
            chords = {(a, b): _chord(a, b, graph, boxes) for a, b in graph.edges if a != b}
            if all(path is not None for path in chords.values()):
                break
        radii *= 1.07
    arrows = {edge: path for edge, path in chords.items() if path is not None}
    for node, _ in nx.selfloop_edges(graph):
        x, y = rim[node]
        is_sideways = abs(x) > 0.8 and count > 2
        side = [np.sign(x), 0] if is_sideways else [0, 1 if y > -1e-9 else -1]
        arrows[node, node] = _loop(middles[node], sizes[node], np.array(side))
    return Layout(middles, arrows)


def _chord(a: Hashable, b: Hashable, graph: nx.DiGraph, boxes: dict[Hashable, Bbox]) -> Path | None:
    """As straight as will clear the other boxes. Arrows both ways run side by side."""
    start, end = (boxes[node].get_points().mean(axis=0) for node in (a, b))
    across = np.array([start[1] - end[1], end[0] - start[0]]) / np.hypot(*(end - start))
    shift = across * 4 * graph.has_edge(b, a)
    along = np.linspace(0, 1, 200)[:, None]
    for pull in (0, 0.15, 0.3, 0.5):
        bend = (start + end) / 2 * (1 - pull)
        points = (1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end + shift
        others = (box for node, box in boxes.items() if node not in (a, b))
        if not any(box.padded(3).count_contains(points) for box in others):
            for box in (boxes[a], boxes[b]):
                points = points[((points < box.p0 - 1) | (points > box.p1 + 1)).any(axis=1)]
            return Path(points[np.linspace(0, len(points) - 1, 12 if pull else 2).astype(int)])
    return None


def layers(graph: nx.DiGraph, sizes: Sizes, starts: Sequence[Hashable], downward: bool) -> Layout:
    """In ranks from left to right, or downward. Arrows bend only in the gaps between ranks."""
    along, across = (1, 0) if downward else (0, 1)
    ranks, routes = _ranked(graph, starts)
    links = nx.Graph(pair for route in routes.values() for pair in pairwise(route))
    links.add_nodes_from(graph)
    _untangle(ranks, links)
    # Each node's room before and after its middle. Its loop lies before it.
    room = {n: np.full(2, sizes[n][across] / 2 if n in sizes else -1.0) for n in links}
    for node, _ in nx.selfloop_edges(graph):
        room[node][0] += LOOP
    offsets = _offsets(ranks, links, room)
    spans, edge = {}, 0.0
    for rank, following in zip(ranks, [*ranks[1:], []], strict=True):
        depth = max((sizes[n][along] for n in rank if n in sizes), default=0)
        spans |= dict.fromkeys(rank, (edge, edge + depth))
        drops = [abs(offsets[a] - offsets[b]) for a in rank for b in following if b in links[a]]
        edge += depth + np.clip(20 + 0.13 * max(drops, default=0), 26, 60)

    def point(forward: float, sideways: float) -> Floats:
        return np.array([sideways, -forward] if downward else [forward, -sideways])

    ports = _ports(routes, offsets, {node: size[across] for node, size in sizes.items()})
    arrows = {}
    for (a, b), route in routes.items():
        sideways = [ports[a, b, 0], *(offsets[n] for n in route[1:-1]), ports[a, b, -1]]
        points = [point(np.mean(spans[route[0]]) + sizes[route[0]][along] / 2, sideways[0])]
        for (before, here), (after, there) in pairwise(zip(route, sideways, strict=True)):
            leave, arrive = spans[before][1], spans[after][0]
            middle = (leave + arrive) / 2
            steps = [(leave, here)] * 2 + [(leave + 5, here), (middle, here), (middle, there)]
            points += [point(*step) for step in [*steps, (arrive - 5, there)]]
        tip = point(np.mean(spans[route[-1]]) - sizes[route[-1]][along] / 2, sideways[-1])
        points += [points[-1], (points[-1] + tip) / 2, tip]
        points[1:3] = [(points[0] + points[3]) / 2, points[3]]
        arrows[a, b] = _curve(points if route[0] == a else points[::-1])
    middles = {node: point(np.mean(spans[node]), offsets[node]) for node in graph}
    for node, _ in nx.selfloop_edges(graph):
        arrows[node, node] = _loop(middles[node], sizes[node], point(0, -1))
    return Layout(middles, arrows)


def _ranked(
    graph: nx.DiGraph, starts: Sequence[Hashable]
) -> tuple[list[list[Hashable]], dict[Edge, list[Hashable]]]:
    """The ranks, and each arrow's route forward, with a stand-in at each rank that it passes."""
    rooted, root = nx.DiGraph(graph.edges), object()
    rooted.add_edges_from((root, node) for node in dict.fromkeys([*starts, *graph]))
    finished = {node: i for i, node in enumerate(nx.dfs_postorder_nodes(rooted, root))}
    forward = {
        (a, b): (a, b) if finished[a] > finished[b] else (b, a) for a, b in graph.edges if a != b
    }
    acyclic = nx.DiGraph(list(forward.values()))
    acyclic.add_nodes_from(graph)
    level = {n: i for i, own in enumerate(nx.topological_generations(acyclic)) for n in own}
    # A node that nothing leads to, and that leads nowhere, is a death whose arrows were left out.
    level |= {n: max(level.values()) for n in nx.isolates(acyclic) if n not in starts}
    ranks: list[list[Hashable]] = [[] for _ in range(max(level.values()) + 1)]
    routes: dict[Edge, list[Hashable]] = {}
    for node in list(nx.dfs_preorder_nodes(rooted, root))[1:]:
        ranks[level[node]].append(node)
        for edge in (edge for edge, (first, _) in forward.items() if first == node):
            last = forward[edge][1]
            routes[edge] = [node, *((edge, i) for i in range(level[node] + 1, level[last])), last]
            for number, stand_in in enumerate(routes[edge][1:-1], level[node] + 1):
                ranks[number].append(stand_in)
    return ranks, routes


def _untangle(ranks: list[list[Hashable]], links: nx.Graph) -> None:
    """Sort each rank by where its neighbours are, to and fro, and keep the fewest crossings."""

    def crossings() -> int:
        count = 0
        for rank, following in pairwise(ranks):
            place = {node: i for i, node in enumerate(following)}
            ends = [(i, place[b]) for i, a in enumerate(rank) for b in links[a] if b in place]
            count += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(ends, 2))
        return count

    fewest, best = crossings(), [list(rank) for rank in ranks]
    for sweep in range(12 if fewest else 0):
        for fixed, rank in pairwise(ranks[::-1] if sweep % 2 else ranks):
            place = {node: (i + 0.5) / len(fixed) for i, node in enumerate(fixed)}
            pulls = {
                node: np.mean([place[n] for n in links[node] if n in place] or [i / len(rank)])
                for i, node in enumerate(rank)
            }
            # Ties swap on some sweeps, to shake the order loose.
            rank[:] = sorted(rank[:: -1 if sweep % 4 > 1 else 1], key=lambda n: float(pulls[n]))
        if (count := crossings()) < fewest:
            fewest, best = count, [list(rank) for rank in ranks]
    ranks[:] = best


def _offsets(ranks: list[list[Hashable]], links: nx.Graph, room: Sizes) -> dict[Hashable, float]:
    """Each node drifts towards its neighbours, as far as those in its rank allow."""
    offsets = dict.fromkeys(links, 0.0)
    for sweep in range(40):
        for rank in ranks[:: -1 if sweep % 2 else 1]:
            least = np.cumsum([0, *(room[a][1] + room[b][0] + _GAP for a, b in pairwise(rank))])
            wanted = [sum(offsets[m] for m in links[n]) / (len(links[n]) or 1) for n in rank]
            slack = isotonic_regression(np.array(wanted) - least).x
            offsets |= dict(zip(rank, (slack + least).tolist(), strict=True))
    return offsets


def _ports(
    routes: Mapping[Edge, list[Hashable]],
    offsets: Mapping[Hashable, float],
    breadths: Mapping[Hashable, float],
) -> dict[tuple[Hashable, Hashable, int], float]:
    """Arrows that share the side of a box are spread along it, so that each head can be seen."""
    ports = {}
    for end, neighbour in ((0, 1), (-1, -2)):
        for node, breadth in breadths.items():
            edges = [edge for edge, route in routes.items() if route[end] == node]
            edges.sort(key=lambda edge: offsets[routes[edge][neighbour]])
            step = min(8, (breadth - 7) / max(len(edges) - 1, 1))
            for number, edge in enumerate(edges):
                ports[*edge, end] = offsets[node] + step * (number - (len(edges) - 1) / 2)
    return ports


def _loop(middle: Floats, size: Floats, side: Floats) -> Path:
    foot, beside = middle + side * size / 2, side[::-1] * 5
    top = foot + side * (LOOP + 3)
    return _curve([foot - beside, top - 3 * beside, top + 3 * beside, foot + beside])


def _curve(points: Sequence[Floats]) -> Path:
    return Path(np.array(points), [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1))
