"""Makes queries of each kind for a set of vectors. The same rows give the same ones."""

from pathlib import Path

import numpy as np
from matrices import Matrix, load, queries_path, unit_length

# How far a query lies from the rows' mean, and a near-copy from its row. The unit is
# the root-mean-square distance of the rows from their mean.
FAR = 4
NEAR = 0.01
SAMPLE_ROWS = 5000


def make_queries(kind: str, count: int, path: Path, rows: Matrix) -> Matrix:
    if kind == "held_out":
        return load(queries_path(path), count)

    random = np.random.default_rng(1)
    first, second = rows[random.integers(len(rows), size=(2, SAMPLE_ROWS))]
    mean = first.mean(axis=0)
    spread = np.sqrt(first.var(axis=0).sum())
    noise = spread * unit_length(random.standard_normal((count, rows.shape[1])))

    # Two equal rows would give a difference of zero, which has no cosine distance.
    unequal = np.flatnonzero((first != second).any(axis=1))[:count]
    first, second = first[unequal], second[unequal]
    queries = {
        "blends": (first + second) / 2,
        "differences": first - second,
        "far": mean + FAR * noise,
        "near_copies": first + NEAR * noise,
    }
    return queries[kind].astype(np.float32)
