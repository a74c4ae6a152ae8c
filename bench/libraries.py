"""Finds the fastest in-memory index at each of some recalls, and runs it on demand.

usage: libraries.py FILE ROWS METRIC TRUTH FOLDER "LIBRARY..." RECALL...

TRUTH is the stem of the files of truth.py. The indexes, and the recalls measured with
them, are kept in FOLDER. For each recall, the program prints a line with the fastest
index and its own recall, or an empty line if none reaches it. Then it reads the numbers
of those lines, from 0. For each it runs all queries, one a call, and answers "done".
"""

import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from library_indexes import INDEXES, Index, K, use_one_thread
from matrices import Matrix, load, unit_length, whole_file
from truth import distances, tenth_distances

# From the small effort on, tuning ends if doubling the effort finds no more neighbours.
SMALL_EFFORT = 32
GREATEST_EFFORT = 4096
TIMED_RUNS = 3


@dataclass
class Setting:
    index: Index
    effort: int
    rerank: int
    recall: float
    seconds: float = float("inf")

    def __str__(self) -> str:
        rerank = f", {self.rerank} ranked again" if self.rerank else ""
        return f"{self.index.title}, effort {self.effort}{rerank}"


class Contest:
    def __init__(self, rows: Matrix, metric: str, truth: str, folder: Path):
        self.rows, self.metric, self.folder = rows, metric, folder
        self.queries, self.bounds = load(Path(f"{truth}.npy")), tenth_distances(truth)
        self.calls = list(self.scaled(self.queries)[:, None])
        self.notes = folder / f"recalls-{len(self.queries)}.json"
        known = json.loads(self.notes.read_bytes()) if self.notes.exists() else {}
        self.recalls: dict[str, float] = known

    def scaled(self, vectors: Matrix) -> Matrix:
        return unit_length(vectors) if self.metric == "cosine" else np.array(vectors)

    def load(self, index: Index) -> None:
        path = self.folder / index.title.replace(" ", "-")
        if not path.exists():
            print(f"Building {index.title}.", file=sys.stderr)
            self.folder.mkdir(parents=True, exist_ok=True)
            part = path.with_suffix(".part")
            metric = "l2" if self.metric == "l2" else "ip"
            index.build(self.scaled(self.rows), metric, part)
            part.rename(path)
        if index.loaded is None:
            index.load(path)
        use_one_thread()

    def run(self, setting: Setting) -> list[Matrix]:
        search = setting.index.searcher(setting.effort, setting.rerank)
        return list(map(search, self.calls))

    def measure(self, index: Index, effort: int, rerank: int) -> Setting:
        setting = Setting(index, effort, rerank, 0)
        if str(setting) not in self.recalls:
            found = 0
            for query, ids, bound in zip(self.queries, self.run(setting), self.bounds):
                rows = self.rows[np.unique(ids[ids >= 0])]
                found += int((distances(self.metric, query[None], rows) <= bound).sum())
            self.recalls[str(setting)] = found / len(self.queries) / K
            with whole_file(self.notes) as file:
                file.write(json.dumps(self.recalls).encode())
        setting.recall = self.recalls[str(setting)]
        return setting

    def least_effort(self, index: Index, rerank: int, recall: float) -> Setting | None:
        low, high = Setting(index, 0, rerank, 0), self.measure(index, 1, rerank)
        while high.recall < recall:
            is_stuck = high.effort >= SMALL_EFFORT and high.recall <= low.recall
            if is_stuck or high.effort >= GREATEST_EFFORT:
                return None
            low, high = high, self.measure(index, 2 * high.effort, rerank)
        while high.effort - low.effort > 1 + high.effort // 32:
            middle = self.measure(index, (low.effort + high.effort) // 2, rerank)
            low, high = (middle, high) if middle.recall < recall else (low, middle)
        return high

    def timed_settings(self, index: Index, recall: float) -> list[Setting]:
        """The clock is that of the process, so other work affects the choice little."""
        tried = (self.least_effort(index, rerank, recall) for rerank in index.reranks)
        settings = [setting for setting in tried if setting]
        for setting in settings * TIMED_RUNS:
            start = time.process_time()
            self.run(setting)
            setting.seconds = min(setting.seconds, time.process_time() - start)
        if best := fastest(settings):
            micros = 1e6 * best.seconds / len(self.calls)
            print(f"{best}: {micros:.0f} µs at {best.recall:.3f}", file=sys.stderr)
        return settings

    def winners(self, indexes: list[Index], aims: list[float]) -> list[Setting | None]:
        """Holds one index in memory at a time, and in the end those that have won."""
        settings: dict[float, list[Setting]] = {recall: [] for recall in aims}
        for index in indexes:
            self.load(index)
            for recall, reached in settings.items():
                reached += self.timed_settings(index, recall)
            index.loaded = None
        winners = [fastest(settings[recall]) for recall in aims]
        for winner in filter(None, winners):
            self.load(winner.index)
        return winners


def fastest(settings: list[Setting]) -> Setting | None:
    return min(settings, key=lambda setting: setting.seconds) if settings else None


def main(
    file: str, limit: str, metric: str, truth: str, folder: str, names: str, *aims: str
) -> None:
    contest = Contest(load(Path(file), int(limit)), metric, truth, Path(folder))
    indexes = [index for name in names.split() for index in INDEXES[name]]
    winners = contest.winners(indexes, [float(aim) for aim in aims])
    for winner in winners:
        print(f"{winner}\t{winner.recall:.3f}" if winner else "", flush=True)
    for line in sys.stdin:
        if winner := winners[int(line)]:
            contest.run(winner)
        print("done", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
