"""Matching returns with the purchases that they cancel.

Returns are matched after `where`, `since` and `until`, and before `period`. A purchase with no
units left is gone. A negative price that is no return is dropped, with a note.
"""

import numpy as np

from tusq.data.arrays import Int64s


def net_returns(accounts: Int64s, instants: Int64s, units: Int64s) -> Int64s:
    """The units left in each cell: of a purchase, those kept; of a return, those that found none.

    An account is one item in one sequence. A return takes from its account's latest purchases, up
    to and including its own instant. Of two purchases at one instant, the later cell is the later.
    """
    cells = np.flatnonzero(np.isin(accounts, accounts[units < 0]))
    cells = cells[np.lexsort((units[cells] < 0, instants[cells], accounts[cells]))]
    opens_account = (np.diff(accounts[cells], prepend=-1) != 0).tolist()
    left = units[cells].tolist()
    purchases: list[int] = []  # those of the account with units left, the latest last
    for place, is_first in enumerate(opens_account):
        if is_first:
            purchases.clear()
        if left[place] > 0:
            purchases.append(place)
        while left[place] < 0 and purchases:
            cancelled = min(-left[place], left[purchases[-1]])
            left[place] += cancelled
            left[purchases[-1]] -= cancelled
            if not left[purchases[-1]]:
                purchases.pop()
    result = units.copy()
    result[cells] = left
    return result
