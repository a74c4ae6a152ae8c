"""Writes a set of vectors and its queries for COPY: an id, a tab and an array a line.

usage: vector_data.py NAME SOURCE FOLDER

For fashion and sift, SOURCE is the folder of the unpacked packages. For topics, it is
functions.tsv.
"""

import gzip
import hashlib
import itertools
import re
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import svds

Matrix: TypeAlias = NDArray[Any]

QUERIES = 1000
TOPIC_DOCUMENTS = 200_000
TOPIC_DIMENSIONS = 384


def fashion(source: Path) -> tuple[Matrix, Matrix]:
    """Fashion-MNIST, by Zalando Research."""

    def pictures(prefix: str) -> Matrix:
        with gzip.open(next(source.rglob(f"{prefix}-images-*.gz"))) as file:
            return np.frombuffer(file.read()[16:], np.uint8).reshape(-1, 28 * 28)

    return pictures("train"), pictures("t10k")


def wallpapers(source: Path) -> list[Path]:
    """The largest file of each picture, in an order that is arbitrary but fixed."""
    versions: dict[str, list[Path]] = {}
    for path in source.rglob("*.jpg"):
        if not path.is_symlink() and "screenshot" not in path.name:
            name = str(path.relative_to(source)).split("/contents/")[0]
            versions.setdefault(re.sub(r"(_\d+x\d+)?\.jpg", "", name), []).append(path)
    names = sorted(versions, key=lambda name: hashlib.sha1(name.encode()).digest())
    return [max(versions[name], key=lambda path: path.stat().st_size) for name in names]


def sift(source: Path) -> tuple[Matrix, Matrix]:
    """SIFT descriptors of wallpapers. The queries are from other pictures."""
    detector = cv2.SIFT_create(80_000, contrastThreshold=0.004)
    parts: tuple[list[Matrix], list[Matrix]] = ([], [])
    for number, path in enumerate(wallpapers(source)):
        grey = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)[:2400, :3840]
        _, descriptors = detector.detectAndCompute(grey, None)
        if descriptors is not None:
            parts[number % 8 == 0].append(descriptors.astype(np.uint8))
    random = np.random.default_rng(1)
    rows, queries = (random.permutation(np.concatenate(part)) for part in parts)
    return rows[:1_000_000], queries


def topics(source: Path) -> tuple[Matrix, Matrix]:
    """Latent semantic analysis of the functions' words, weighted by their rarity."""
    with source.open(encoding="utf-8") as file:
        documents = [
            set(re.findall("[a-z]{3,}", re.sub(r"\\.", " ", line).lower()))
            for line in itertools.islice(file, TOPIC_DOCUMENTS)
        ]
    frequency = Counter(itertools.chain.from_iterable(documents))
    vocabulary = sorted(word for word in frequency if 5 <= frequency[word] <= 5000)
    place = {word: number for number, word in enumerate(vocabulary)}
    bags = [[place[word] for word in words if word in place] for words in documents]
    bags = [sorted(bag) for bag in bags if len(bag) >= 5]

    sizes = np.array([len(bag) for bag in bags])
    columns = np.concatenate(bags)
    rarity = np.log(len(bags) / np.array([frequency[word] for word in vocabulary]))
    weights = rarity[columns] / np.sqrt(np.repeat(sizes, sizes))
    matrix = sparse.csr_matrix((weights, columns, np.append(0, sizes.cumsum())))
    left, strengths, _ = svds(matrix, TOPIC_DIMENSIONS, random_state=1)
    vectors = np.random.default_rng(1).permutation(np.round(left * strengths, 5))
    return vectors[QUERIES:], vectors


def save(path: Path, vectors: Matrix) -> None:
    part = path.with_suffix(".part")
    with part.open("w", encoding="ascii") as file:
        for number, vector in enumerate(vectors, 1):
            print(number, str(vector.tolist()).translate(BRACES), sep="\t", file=file)
    part.rename(path)


BRACES = str.maketrans("[]", "{}", " ")
SETS: dict[str, Callable[[Path], tuple[Matrix, Matrix]]] = {
    "fashion": fashion,
    "sift": sift,
    "topics": topics,
}


def main(name: str, source: str, folder: str) -> None:
    rows, queries = SETS[name](Path(source))
    save(Path(folder, f"{name}_queries.tsv"), queries[:QUERIES])
    save(Path(folder, f"{name}.tsv"), rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
