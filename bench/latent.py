"""Makes the sets topics and windows from functions.tsv, by latent semantic analysis."""

import itertools
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matrices import (
    QUERIES,
    Matrix,
    queries_path,
    save,
    save_blocks,
    save_set,
    unit_length,
)
from scipy import sparse
from scipy.sparse.linalg import svds

TOPIC_DOCUMENTS = 200_000
TOPIC_DIMENSIONS = 384

WINDOW_ROWS = 10_000_000
WINDOW_DIMENSIONS = 128
WINDOW_WORDS = 16
# The number of functions from which the vectors of the words are learnt.
WINDOW_DOCUMENTS = 60_000
# How many words lie between the starts of two rows, and of two queries.
ROW_STEP = 3
QUERY_STEP = 200
# The words that are left out between queries and rows. No function has as many.
GAP = 5000


def words_of_functions(source: Path) -> Iterator[list[str]]:
    with source.open(encoding="utf-8") as file:
        for line in file:
            yield re.findall("[a-z]{3,}", re.sub(r"\\.", " ", line).lower())


def weighted_bags(bags: list[list[int]], rarity: Matrix) -> sparse.csr_matrix:
    """A row for each bag of words, in which rare words and short bags weigh most."""
    sizes = np.array([len(bag) for bag in bags])
    columns = np.fromiter(itertools.chain.from_iterable(bags), np.int32)
    weights = rarity[columns] / np.sqrt(np.repeat(sizes, sizes))
    starts = np.append(0, sizes.cumsum())
    return sparse.csr_matrix((weights, columns, starts), (len(bags), len(rarity)))


def topics(source: Path, target: Path) -> None:
    """A vector for each function that has enough words of middling frequency."""
    functions = itertools.islice(words_of_functions(source), TOPIC_DOCUMENTS)
    documents = [set(words) for words in functions]
    frequency = Counter(itertools.chain.from_iterable(documents))
    vocabulary = sorted(word for word in frequency if 5 <= frequency[word] <= 5000)
    place = {word: number for number, word in enumerate(vocabulary)}
    bags = [[place[word] for word in words if word in place] for words in documents]
    bags = [sorted(bag) for bag in bags if len(bag) >= 5]
    del documents

    rarity = np.log(len(bags) / np.array([frequency[word] for word in vocabulary]))
    matrix = weighted_bags(bags, rarity)
    left, strengths, _ = svds(matrix, TOPIC_DIMENSIONS, random_state=1)
    vectors = np.round(left * strengths, 5).astype(np.float32)
    vectors = np.random.default_rng(1).permutation(vectors)
    save_set(target, vectors[QUERIES:], vectors)


def word_vectors(source: Path) -> tuple[dict[str, int], Matrix]:
    """Numbers the words that several functions use, and gives each number a vector."""
    functions = itertools.islice(words_of_functions(source), WINDOW_DOCUMENTS)
    documents = [set(words) for words in functions]
    frequency = Counter(itertools.chain.from_iterable(documents))
    vocabulary = sorted(word for word in frequency if frequency[word] > 1)
    place = {word: number for number, word in enumerate(vocabulary)}
    bags = [sorted(place[word] for word in each if word in place) for each in documents]

    rarity = np.log(len(bags) / np.array([frequency[word] for word in vocabulary]))
    _, _, right = svds(weighted_bags(bags, rarity), WINDOW_DIMENSIONS, random_state=1)
    return place, np.ascontiguousarray((right * rarity).T, np.float32)


def windows(source: Path, target: Path) -> None:
    """A vector for each run of words: the sum of their vectors, scaled to length 1."""
    place, vectors = word_vectors(source)
    numbers = array("i")
    for words in words_of_functions(source):
        numbers.extend([place[word] for word in words if word in place])
    runs = np.lib.stride_tricks.sliding_window_view(np.asarray(numbers), WINDOW_WORDS)

    def embed(some: Matrix) -> Matrix:
        return unit_length(vectors[some].sum(axis=1))

    reserved = QUERIES * QUERY_STEP
    save(queries_path(target), embed(runs[:reserved:QUERY_STEP]))
    rows = runs[reserved + GAP::ROW_STEP][:WINDOW_ROWS]
    parts = map(embed, np.array_split(rows, len(rows) // 256 + 1))
    save_blocks(target, (len(rows), WINDOW_DIMENSIONS), parts)
