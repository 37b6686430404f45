"""Feather: Arrow's own file or stream."""

from contextlib import suppress

import numpy as np
import pyarrow as pa

from tusq.io.base.content import Content, check_expansion
from tusq.io.base.options import Reading
from tusq.io.base.table import Part, Table
from tusq.io.open.frames import arrow_table, learn_pandas_types, refusing_damage

_FRAME_MARKS = {"zstd": 0xFD2FB528, "lz4": 0x184D2204}


def _check_compression(content: Content) -> None:
    """PyArrow unpacks a whole batch at once, and does not tell its size beforehand.

    A packed buffer starts at a multiple of 8 bytes, with its full size and then its codec's mark.
    """
    words = np.frombuffer(content.data, "<u4", len(content.data) // 8 * 2)
    sizes, n_bytes = words.view("<i8"), 0
    for codec, mark in _FRAME_MARKS.items():
        for index in np.flatnonzero((words[2::2] == mark) & (sizes[:-1] > 1 << 16)).tolist():
            frame = pa.BufferReader(pa.py_buffer(content.data)[8 * index + 8 :])
            with suppress(OSError):  # a number that happens to look like the mark
                n_bytes += int(sizes[index]) * len(pa.CompressedInputStream(frame, codec).read(1))
            check_expansion(content.name, len(content.data), n_bytes)


def read(content: Content, reading: Reading) -> Table:
    learn_pandas_types()
    with refusing_damage(content.name, "Feather"):
        _check_compression(content)
        start = pa.ipc.open_file if content.data.startswith(b"ARROW1") else pa.ipc.open_stream
        table = start(content.data, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()
        table.validate(full=True)  # offsets that point outside the data would crash
    return arrow_table(Part(content.name, 0), table, reading)
