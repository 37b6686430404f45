"""Feather: Arrow's own file or stream."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from tusq.data import limits
from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.open.columnar import (
    arrow_table,
    learn_pandas_types,
    refusing_damage,
    too_large,
    too_many_rows,
)
from tusq.io.open.old_table import Table
from tusq.io.open.packing import check_expansion
from tusq.io.open.source import FEATHER, OLD_FEATHER, Content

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
                if pa.CompressedInputStream(frame, codec).read(1):
                    n_bytes += int(sizes[index])
            check_expansion(content.name, len(content.data), n_bytes)


def _batches(content: Content) -> tuple[Any, Iterator[Any]]:
    source = pa.BufferReader(content.data)
    if content.data.startswith(OLD_FEATHER):  # PyArrow's reader for it crashes on a damaged file
        raise InputError(
            f"{content.name} is in Feather's first version. Save it again with pandas or R's "
            "arrow package, or load it and use Database.from_frame"
        )
    options = pa.ipc.IpcReadOptions(use_threads=False)
    if content.data.startswith(FEATHER):
        file = pa.ipc.open_file(source, options=options)
        return file.schema, map(file.get_batch, range(file.num_record_batches))
    stream = pa.ipc.open_stream(source, options=options)
    return stream.schema, iter(stream)


def feather_table(content: Content, reading: Reading) -> Table:
    learn_pandas_types()
    kept, n_rows, n_bytes = [], 0, 0
    with refusing_damage(content, "Feather"):
        _check_compression(content)
        schema, batches = _batches(content)
        for batch in batches:
            reading.checkpoint()
            batch.validate(full=True)  # offsets that point outside the data would crash
            kept.append(batch)
            n_rows, n_bytes = n_rows + batch.num_rows, n_bytes + batch.get_total_buffer_size()
            if n_rows > limits.MAX_Q_ITEMS:
                raise too_many_rows(content)
            if n_bytes > limits.MAX_INPUT_BYTES:
                raise too_large(content.name)
        return arrow_table(content.name, pa.Table.from_batches(kept, schema), 1, reading)
