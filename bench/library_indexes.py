"""The indexes of in-memory libraries, behind one interface.

Their metric is l2 or ip. For the cosine, the caller scales all vectors to length 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import faiss
import numpy as np
import rabitqlib
import scann
from matrices import Matrix

# Takes a matrix of one query, and returns the numbers of the nearest rows.
Search: TypeAlias = Callable[[Matrix], Matrix]

K = 10
RERANKS = (20, 40, 100, 300)
GRAPH_BUILD_EFFORT = 200
TRAINING_ROWS_PER_CLUSTER = 100


class Index(ABC):
    # The numbers of rows to rank again by their exact distance that are worth a try.
    reranks: tuple[int, ...] = (0,)
    loaded: Any = None

    def __init__(self, title: str):
        self.title = title

    @abstractmethod
    def build(self, rows: Matrix, metric: str, path: Path) -> None:
        """Builds the index and writes it to the path."""

    @abstractmethod
    def load(self, path: Path) -> None:
        """Reads the index into self.loaded."""

    @abstractmethod
    def searcher(self, effort: int, rerank: int) -> Search:
        """The effort is the number of clusters to read, or the breadth in a graph."""


def clusters(rows: Matrix) -> int:
    return int(2 * len(rows) ** 0.5)


class Faiss(Index):
    def __init__(self, title: str, recipe: str):
        super().__init__(title)
        self.recipe = recipe
        self.is_graph = recipe.startswith("HNSW")
        if recipe.endswith("RFlat"):
            self.reranks = RERANKS

    def build(self, rows: Matrix, metric: str, path: Path) -> None:
        recipe = self.recipe.format(clusters=clusters(rows), pairs=rows.shape[1] // 2)
        kind = faiss.METRIC_L2 if metric == "l2" else faiss.METRIC_INNER_PRODUCT
        index = faiss.index_factory(rows.shape[1], recipe, kind)
        if self.is_graph:
            index.hnsw.efConstruction = GRAPH_BUILD_EFFORT
        index.train(rows[:TRAINING_ROWS_PER_CLUSTER * clusters(rows)])
        index.add(rows)
        faiss.write_index(index, str(path))

    def load(self, path: Path) -> None:
        self.loaded = faiss.read_index(str(path))

    def searcher(self, effort: int, rerank: int) -> Search:
        index = self.loaded
        if self.is_graph:
            index.hnsw.efSearch = effort
        else:
            faiss.extract_index_ivf(index).nprobe = effort
        if rerank:
            index.k_factor = rerank / K
        return lambda query: index.search(query, K)[1][0]


class Scann(Index):
    reranks = RERANKS

    def build(self, rows: Matrix, metric: str, path: Path) -> None:
        measure = "squared_l2" if metric == "l2" else "dot_product"
        # ScaNN's authors advise this threshold for inner products of unit vectors.
        is_unit = metric == "ip" and np.allclose(np.linalg.norm(rows[:100], axis=1), 1)
        sample = TRAINING_ROWS_PER_CLUSTER * clusters(rows)
        builder = scann.scann_ops_pybind.builder(rows, K, measure)
        builder.tree(clusters(rows), 1, sample, 10, quantize_centroids=True)
        builder.score_ah(2, 0.2 if is_unit else float("nan")).reorder(RERANKS[-1])
        path.mkdir(exist_ok=True)
        builder.build().serialize(str(path), relative_path=True)

    def load(self, path: Path) -> None:
        self.loaded = scann.scann_ops_pybind.load_searcher(str(path))

    def searcher(self, effort: int, rerank: int) -> Search:
        search = self.loaded.search
        return lambda query: search(query[0], K, rerank, effort)[0]


class Rabitq(Index):
    def __init__(self, title: str, kind: Any, **options: int):
        super().__init__(title)
        self.kind, self.options = kind, options

    def build(self, rows: Matrix, metric: str, path: Path) -> None:
        sizes = [clusters(rows)] if self.kind is rabitqlib.IvfIndex else []
        index = self.kind(rows.shape[1], *sizes, metric=metric, seed=1, **self.options)
        index.add(rows)
        index.save(path)

    def load(self, path: Path) -> None:
        self.loaded = self.kind.load(path)

    def searcher(self, effort: int, rerank: int) -> Search:
        search = self.loaded.search
        return lambda query: search(query, K, effort)[0][0]


def use_one_thread() -> None:
    """Only faiss needs telling: the others search for one query on one thread."""
    faiss.omp_set_num_threads(1)


INDEXES: dict[str, list[Index]] = {
    "faiss": [
        Faiss("faiss IVF RaBitQ", "HR,IVF{clusters},RaBitQfs,RFlat"),
        Faiss("faiss IVF PQ", "IVF{clusters},PQ{pairs}x4fs,RFlat"),
        Faiss("faiss HNSW", "HNSW16"),
    ],
    "scann": [Scann("ScaNN")],
    "rabitqlib": [
        Rabitq("rabitqlib IVF", rabitqlib.IvfIndex, nbits=32),
        Rabitq("rabitqlib HNSW", rabitqlib.HnswIndex),
        Rabitq("rabitqlib SymphonyQG", rabitqlib.SymqgIndex),
    ],
}
