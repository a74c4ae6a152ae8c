"""Finds the true neighbours of some queries by brute force, in double precision.

usage: truth.py FILE ROWS METRIC KIND COUNT STEM

Writes the queries to STEM.npy, and a line for each to STEM.tsv: its id, the id of its
nearest row, the distances of its 1st, 10th and 100th neighbours, and the number of rows
within that of the 10th. A row is a true neighbour if it is no farther than the last
one, so rows at equal distances stand for each other. To allow for rounding, each of the
distances is raised a little.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matrices import Matrix, blocks, load, save, unit_length, whole_file
from query_kinds import make_queries
from scipy.spatial.distance import cdist

RANKS = [1, 10, 100]
RELATIVE_SLACK = 1e-6
ABSOLUTE_SLACK = 1e-9


def distances(metric: str, queries: Matrix, rows: Matrix) -> Matrix:
    """A row of distances for each query. The metric lp has p = 0.5."""
    queries, rows = queries.astype(np.float64), rows.astype(np.float64)
    if metric == "ip":
        return -queries @ rows.T
    if metric == "cosine":
        with np.errstate(invalid="ignore"):
            return 1 - unit_length(queries) @ unit_length(rows).T
    if metric == "l2":
        return euclidean(queries, rows)
    if metric == "l1":
        return cdist(queries, rows, "cityblock")
    return np.array([np.sqrt(np.abs(rows - q)).sum(axis=1) ** 2 for q in queries])


def euclidean(queries: Matrix, rows: Matrix) -> Matrix:
    """A product of matrices is fast, but too coarse for pairs that are nearly equal."""
    lengths = np.square(queries).sum(axis=1, keepdims=True)
    squares = -2 * queries @ rows.T
    squares += lengths
    squares += np.square(rows).sum(axis=1)
    for query in np.flatnonzero((squares < RELATIVE_SLACK * lengths).any(axis=1)):
        squares[query] = np.square(rows - queries[query]).sum(axis=1)
    return np.sqrt(squares, out=squares)


def distance_blocks(
    metric: str, queries: Matrix, rows: Matrix
) -> Iterator[tuple[int, Matrix]]:
    for first, block in blocks(rows):
        yield first, distances(metric, queries, block)


def nearest(metric: str, queries: Matrix, rows: Matrix) -> tuple[Matrix, Matrix]:
    """The ids and the distances of each query's neighbours, the nearest first."""
    best = np.full((len(queries), RANKS[-1]), np.inf)
    ids = np.zeros(best.shape, int)
    for first, found in distance_blocks(metric, queries, rows):
        closer = found < best[:, -1:]
        for query in np.flatnonzero(closer.any(axis=1)):
            places = np.flatnonzero(closer[query])
            merged = np.append(best[query], found[query, places])
            order = merged.argsort()[:RANKS[-1]]
            best[query] = merged[order]
            ids[query] = np.append(ids[query], first + places + 1)[order]
    return ids, best


def main(file: str, limit: str, metric: str, kind: str, count: str, stem: str) -> None:
    rows = load(Path(file), int(limit))
    queries = make_queries(kind, int(count), Path(file), rows)
    ids, best = nearest(metric, queries, rows)
    bounds = best[:, np.subtract(RANKS, 1)]
    bounds += RELATIVE_SLACK * np.abs(bounds) + ABSOLUTE_SLACK
    radii = bounds[:, 1:2]
    within = (best <= radii).sum(axis=1)

    # Where even the last neighbour lies within the radius, further rows may too.
    tied = np.flatnonzero(within == RANKS[-1])
    if len(tied) > 0:
        parts = distance_blocks(metric, queries[tied], rows)
        within[tied] = sum((found <= radii[tied]).sum(axis=1) for _, found in parts)

    save(Path(f"{stem}.npy"), queries)
    with whole_file(Path(f"{stem}.tsv")) as out:
        table = [np.arange(len(queries)) + 1, ids[:, 0], bounds, within]
        np.savetxt(out, np.column_stack(table), "%.17g", "\t")


def tenth_distances(stem: str) -> Matrix:
    return np.loadtxt(f"{stem}.tsv", usecols=3, ndmin=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
