"""Writes a set of vectors, or the texts for one.

usage: make_set.py SOURCE TARGET

The target's name says what to make. Bench::Data knows the source of each.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import corpus
import latent
import neural
import pictures

MAKERS: dict[str, Callable[[Path, Path], None]] = {
    "fashion.npy": pictures.fashion,
    "sift.npy": pictures.sift,
    "topics.npy": latent.topics,
    "windows.npy": latent.windows,
    "documentation.json": corpus.documentation,
    "descriptions.json": corpus.descriptions,
    "sentences.npy": neural.sentences,
    "answers.npy": neural.answers,
    "wide.npy": neural.wide,
    "wide1536.npy": partial(neural.joined, 2),
    "wide3072.npy": partial(neural.joined, 4),
}

if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    MAKERS[target.name](source, target)
