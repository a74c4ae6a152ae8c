"""Makes the sets sentences, answers and wide, by neural models of text."""

import random
import shutil
import sys
from pathlib import Path

import numpy as np
from corpus import load_groups
from encoder import Encoder
from matrices import QUERIES, Matrix, load, queries_path, save, save_set, unit_length

SENTENCES = 200_000
WIDE_ROWS = 30_000
# The rows of wide come in runs of so many sentences that follow each other on a page.
RUN = 4

# An interrupted run loses at most the work on one part.
PART_TEXTS = 2000
# Eight-bit arithmetic is used only if it keeps this cosine for each text of a sample.
LEAST_COSINE = 0.99
SAMPLE_TEXTS = 100


def cheapest_encoder(model: str, texts: list[str]) -> Encoder:
    sample = random.Random(1).sample(texts, SAMPLE_TEXTS)
    exact, rounded = Encoder(model, int8=False), Encoder(model, int8=True)
    products = unit_length(exact.embed(sample)) * unit_length(rounded.embed(sample))
    cosine = products.sum(axis=1).min()
    print(f"{model}: the least cosine of int8 is {cosine:.4f}", file=sys.stderr)
    return rounded if cosine > LEAST_COSINE else exact


def embed_set(model: str, texts: list[str], target: Path, normalise: bool) -> None:
    """The first texts are the queries. Parts that an earlier run has left are used."""
    encoder = cheapest_encoder(model, texts)
    folder = target.with_suffix(".parts")
    parts = []
    for first in range(0, len(texts), PART_TEXTS):
        path = folder / f"{first}.npy"
        if not path.exists():
            print(f"{target.stem}: {first} of {len(texts)} texts", file=sys.stderr)
            save(path, encoder.embed(texts[first:first + PART_TEXTS]))
        parts.append(unit_length(load(path)) if normalise else load(path))
    vectors = np.concatenate(parts)
    save_set(target, vectors[QUERIES:], vectors)
    shutil.rmtree(folder)


def sentences(source: Path, target: Path) -> None:
    texts = [sentence for page in load_groups(source) for sentence in page]
    random.Random(1).shuffle(texts)
    model = "sentence-transformers/all-MiniLM-L6-v2"
    embed_set(model, texts[:QUERIES + SENTENCES], target, normalise=True)


def answers(source: Path, target: Path) -> None:
    """The model was trained with these prefixes on its questions and its passages."""
    packages = load_groups(source)
    asked = random.Random(1).sample(packages, QUERIES)
    texts = [f"query: {title}" for title, _ in asked]
    texts += [f"passage: {text}" for _, text in packages]
    embed_set("intfloat/e5-small-v2", texts, target, normalise=True)


def wide(source: Path, target: Path) -> None:
    runs = [
        page[first:first + RUN]
        for page in load_groups(source)
        for first in range(0, len(page) - RUN + 1, RUN)
    ]
    random.Random(1).shuffle(runs)
    texts = [sentence for run in runs for sentence in run][:QUERIES + WIDE_ROWS]
    embed_set("sentence-transformers/all-mpnet-base-v2", texts, target, normalise=False)


def joined(count: int, source: Path, target: Path) -> None:
    """Extends each row of wide by the next ones of its run, taken as a circle."""

    def join(path: Path) -> Matrix:
        vectors = load(path)
        runs = vectors.reshape(-1, RUN, vectors.shape[1])
        turned = [np.roll(runs, -shift, axis=1) for shift in range(count)]
        return np.concatenate(turned, axis=2).reshape(len(vectors), -1)

    save_set(target, join(source), join(queries_path(source)))
