from itertools import accumulate

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tusq.data.timeline import Window
from tusq.data.windows import neighbours

SMALL = st.integers(0, 6)
SPANS = st.none() | SMALL | st.integers(2**62, 2**63 - 1) | st.just(2**70)


@given(
    st.lists(st.lists(SMALL | st.integers(2**63 - 4, 2**63 - 1), min_size=1).map(sorted)),
    st.sampled_from([0, -3, -(2**63)]),
    st.builds(Window, SPANS, SPANS, st.booleans()),
    st.booleans(),
    st.booleans(),
)
def test_the_ranges_are_those_of_the_definition(rows, origin, window, has_times, has_positions):
    visits = [
        (number, origin + time if has_times else place, place * 3 // 2 if has_positions else place)
        for number, row in enumerate(rows)
        for place, time in enumerate(row)
    ]
    _, times, positions = np.array(visits, np.int64).reshape(-1, 3).T
    starts = np.array([0, *accumulate(map(len, rows))])
    found = neighbours(
        starts, times if has_times else None, window, positions if has_positions else None
    )
    limits = (0, window.within), (0, window.within, window.max_gap, window.contiguous or None)

    def is_near(one, other, limit):
        row, time, position = (abs(a - b) for a, b in zip(one, other, strict=True))
        apart = zip((row, time, time, position), limit, strict=False)
        return all(most is None or distance <= most for distance, most in apart)

    for ranges, limit in zip((found.span, found.step), limits, strict=True):
        assert list(map(list, map(range, ranges.firsts, ranges.ends))) == [
            [place for place, other in enumerate(visits) if is_near(visit, other, limit)]
            for visit in visits
        ]
