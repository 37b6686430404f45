"""From a store to the bytes of a saved database."""

from collections.abc import Iterator

import numpy as np

from tusq.data.origin import without_paths
from tusq.data.store import Store
from tusq.io.saved.container import KEPT_OF_ORIGIN, Arrays, pack
from tusq.io.saved.spmf_text import spmf_chunks


def chunks_for(store: Store, path: str | None) -> Iterator[str] | Iterator[bytes]:
    """The saved database, unless the path's ending asks for SPMF text."""
    is_text = (path or "").lower().removesuffix(".gz").endswith((".txt", ".spmf"))
    return spmf_chunks(store) if is_text else _saved_chunks(store)


def _saved_chunks(store: Store) -> Iterator[bytes]:
    sequences, labels, origin = store.sequences, store.labels, without_paths(store.origin)
    segments = store.segments
    timeline = store.timeline.take(np.flatnonzero(~sequences.joins))  # one time an itemset
    has_text_ids, nothing = store.ids.dtype.kind not in "iu", np.empty(0, np.int64)
    header = {
        "utility_scale": store.scale,
        "item_names": labels.names,
        "descriptions": labels.descriptions,
        "aliases": {str(number): name for number, name in labels.aliases.items()},
        "sequence_names": store.ids.tolist() if has_text_ids else [],
        "guests": store.n_guests,
        "time_kind": timeline.kind,
        "time_form": timeline.form,
        "time_scale": timeline.scale,
        "segment_column": segments and segments.column,
        "segment_names": segments.names if segments else [],
        "options": origin.all_options,
        **{name: getattr(origin, name) for name in KEPT_OF_ORIGIN},
    }
    arrays: Arrays = {
        "items": sequences.items,
        "utilities": sequences.utilities,
        "joins": np.packbits(sequences.joins),
        "lengths": np.diff(sequences.starts),
        "item_numbers": labels.numbers,
        "sequence_numbers": nothing if has_text_ids else store.ids,
        "people": nothing if store.people is None else store.people,
        "timestamps": timeline.timestamps,
        "zones": timeline.zones,
        "segments": segments.codes if segments else nothing,
    }
    return pack(header, arrays)
