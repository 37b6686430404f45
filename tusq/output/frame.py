"""The answer as a pandas DataFrame."""

from typing import TYPE_CHECKING

import numpy as np

from tusq.data.amounts import unscaled
from tusq.data.answer import AnswerContext
from tusq.data.arrays import Patterns
from tusq.errors import require
from tusq.output.spelling import batches, descriptions, spell

if TYPE_CHECKING:
    import pandas


def to_frame(patterns: Patterns, context: AnswerContext) -> "pandas.DataFrame":
    pd = require("pandas", "tables", "to_pandas")
    labels, scale = context.labels, context.scale
    texts = [text for batch in batches(patterns) for text in spell(batch, labels.written)]
    utilities = [unscaled(utility, scale) for utility in patterns.utilities.tolist()]
    columns = {
        "pattern": pd.Series(texts, dtype=str),
        "utility": np.array(utilities, np.float64 if scale else np.int64),
        "share": patterns.utilities / (context.total if context.total > 0 else np.nan),
        "support": patterns.supports.astype(np.int64),
        "length": patterns.lengths.astype(np.int64),
    }
    if labels.descriptions:
        texts = [text for batch in batches(patterns) for text in descriptions(batch, labels)]
        columns["description"] = pd.Series(texts, dtype=str)
    frame = pd.DataFrame(columns)
    frame.attrs["complete"] = context.is_complete
    return frame
