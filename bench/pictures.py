"""Makes the sets fashion and sift from a folder of unpacked packages."""

import gzip
import hashlib
import re
from pathlib import Path

import cv2
import numpy as np
from matrices import Matrix, save_set


def fashion(source: Path, target: Path) -> None:
    """Fashion-MNIST, by Zalando Research."""

    def pictures(prefix: str) -> Matrix:
        with gzip.open(next(source.rglob(f"{prefix}-images-*.gz"))) as file:
            return np.frombuffer(file.read()[16:], np.uint8).reshape(-1, 28 * 28)

    save_set(target, pictures("train"), pictures("t10k"))


def wallpapers(source: Path) -> list[Path]:
    """The largest file of each picture, in an order that is arbitrary but fixed."""
    versions: dict[str, list[Path]] = {}
    for path in source.rglob("*.jpg"):
        if not path.is_symlink() and "screenshot" not in path.name:
            name = str(path.relative_to(source)).split("/contents/")[0]
            versions.setdefault(re.sub(r"(_\d+x\d+)?\.jpg", "", name), []).append(path)
    names = sorted(versions, key=lambda name: hashlib.sha1(name.encode()).digest())
    return [max(versions[name], key=lambda path: path.stat().st_size) for name in names]


def sift(source: Path, target: Path) -> None:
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
    save_set(target, rows[:1_000_000], queries)
