"""Keeps a set of vectors as NAME.npy and NAME_queries.npy, of float32 in rows."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

Matrix: TypeAlias = NDArray[Any]

QUERIES = 1000
BLOCK_ELEMENTS = 1 << 20

# Some versions of NumPy give no types for this module.
NPY: Any = np.lib.format


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Opens a file for writing, which gets its name only once it is complete."""
    part = path.with_name(f"{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    with part.open("wb") as file:
        yield file
    part.rename(path)


def save(path: Path, vectors: Matrix) -> None:
    with whole_file(path) as file:
        np.save(file, np.ascontiguousarray(vectors, np.float32))


def save_blocks(path: Path, shape: tuple[int, int], parts: Iterable[Matrix]) -> None:
    """Writes a matrix that need not fit in memory."""
    with whole_file(path) as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": shape}
        NPY.write_array_header_1_0(file, header)
        for part in parts:
            file.write(part.astype("<f4").tobytes())


def queries_path(path: Path) -> Path:
    return path.with_stem(f"{path.stem}_queries")


def save_set(path: Path, rows: Matrix, queries: Matrix) -> None:
    """The rows come last, because their file marks the set as ready."""
    save(queries_path(path), queries[:QUERIES])
    save(path, rows)


def load(path: Path, limit: int = 0) -> Matrix:
    """Maps the first rows of a file into memory, or all of them if the limit is 0."""
    with path.open("rb") as file:
        NPY.read_magic(file)
        (rows, dimensions), _, _ = NPY.read_array_header_1_0(file)
        shape = (min(limit or rows, rows), dimensions)
        return np.asarray(np.memmap(file, "<f4", "r", file.tell(), shape))


def blocks(vectors: Matrix) -> Iterator[tuple[int, Matrix]]:
    """Yields runs of rows of a few megabytes, each with the number of its first row."""
    step = BLOCK_ELEMENTS // vectors.shape[1]
    for first in range(0, len(vectors), step):
        yield first, vectors[first:first + step]


def unit_length(vectors: Matrix) -> Matrix:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
