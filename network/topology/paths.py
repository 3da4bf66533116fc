"""Betweenness by shortest paths (Brandes 2001)."""

import numpy as np
from scipy import sparse

from quakebase.jit import compiled

_WORTH_COMPILING = 3000  # Nodes. For fewer, rustworkx is done before our quicker loop would be compiled.


def betweenness(start: np.ndarray, end: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` nodes, its mean share of the shortest paths between two others. No link is given twice."""
    if count >= _WORTH_COMPILING:
        ends = np.concatenate([start, end]), np.concatenate([end, start])
        links = sparse.csr_array((np.ones(len(ends[0])), ends), (count, count))
        passing = np.zeros(count)
        _add_paths(links.indptr, links.indices, passing, *np.empty((2, count), np.int32), *np.empty((2, count)))
        return passing / ((count - 1) * (count - 2))
    import rustworkx

    graph: rustworkx.PyGraph = rustworkx.PyGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from_no_data(list(zip(start.tolist(), end.tolist(), strict=True)))
    # On one thread the sums keep their order, and so their last digits.
    by_node = rustworkx.betweenness_centrality(graph, normalized=True, parallel_threshold=count + 1)
    return np.array([by_node[node] for node in range(count)])


@compiled
def _add_paths(
    first: np.ndarray,
    neighbours: np.ndarray,
    passing: np.ndarray,
    queue: np.ndarray,
    steps: np.ndarray,
    paths: np.ndarray,
    per_path: np.ndarray,
) -> None:
    """From each origin, count the shortest paths outwards, and share out the nodes that they reach on the way back."""
    for origin in range(len(passing)):
        for node in range(len(passing)):
            steps[node], paths[node] = -1, 0
        queue[0], steps[origin], paths[origin], done, reached = origin, 0, 1, 0, 1
        while done < reached:
            node, done = queue[done], done + 1
            for link in range(first[node], first[node + 1]):
                other = neighbours[link]
                if steps[other] < 0:
                    queue[reached], steps[other], reached = other, steps[node] + 1, reached + 1
                if steps[other] > steps[node]:
                    paths[other] += paths[node]
        for place in range(reached - 1, 0, -1):
            node, beyond = queue[place], 0.0
            for link in range(first[node], first[node + 1]):
                if steps[neighbours[link]] > steps[node]:
                    beyond += per_path[neighbours[link]]
            passing[node] += paths[node] * beyond
            per_path[node] = 1 / paths[node] + beyond
