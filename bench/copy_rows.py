"""Writes vectors to standard output as a binary COPY of (id int, v real[]).

usage: copy_rows.py FILE LIMIT

The ids count from 1. A limit of 0 stands for all rows.
"""

import sys
from pathlib import Path

import numpy as np
from matrices import Matrix, blocks, load

# The signature, no flags, and an extension of no bytes.
HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
TRAILER = b"\xff\xff"
REAL_OID = 700


def tuples(first_id: int, vectors: Matrix) -> bytes:
    """After a tuple's number of fields, all that it holds are words of four bytes."""
    count, length = vectors.shape
    # The number of axes, no NULLs, the elements' type, the length, the first subscript.
    array = [1, 0, REAL_OID, length, 1]
    head = [4, 0, 4 * len(array) + 8 * length, *array]
    layout = [("fields", ">i2"), ("words", ">u4", len(head) + 2 * length)]
    rows = np.empty(count, layout)
    rows["fields"] = 2
    words = rows["words"]
    words[:, :len(head)] = head
    words[:, 1] = np.arange(first_id, first_id + count)
    words[:, len(head)::2] = 4
    words[:, len(head) + 1::2] = vectors.view("<u4")
    return bytes(rows.data)


def main(path: str, limit: str) -> None:
    sys.stdout.buffer.write(HEADER)
    for first, vectors in blocks(load(Path(path), int(limit))):
        sys.stdout.buffer.write(tuples(first + 1, vectors))
    sys.stdout.buffer.write(TRAILER)


if __name__ == "__main__":
    main(*sys.argv[1:])
