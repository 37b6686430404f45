"""Finding the column that an option names."""

import re
import unicodedata
from collections.abc import Sequence

from tusq.errors import InputError, shown
from tusq.io.base.names import simplify

# Punctuation that only parts or encloses words. Any other has a meaning, as in "Discount %", and
# so has a leading minus.
_SIGN = re.compile(r"""^-|[^\w\s.,:;/\\()\[\]{}'"`\u2010-\u201f\u200b-\u200f\ufeff-]""")


def signs(name: str) -> set[str]:
    found = _SIGN.findall(unicodedata.normalize("NFKC", name).strip())
    return {sign for sign in found if not unicodedata.category(sign).startswith("M")}


def columns_called(headers: Sequence[str], name: str) -> list[int]:
    """The places of the headers that fit a name best.

    Case and spacing may differ. A name may leave out a header's signs, but it may not add any.
    """
    if exact := [place for place, header in enumerate(headers) if header == name]:
        return exact
    words, wanted = simplify(name), signs(name)
    alike = {place: signs(each) for place, each in enumerate(headers) if simplify(each) == words}
    same = [place for place in alike if alike[place] == wanted]
    return same or [place for place in alike if alike[place] >= wanted]


def find_column(table: str, headers: Sequence[str], name: str) -> int | None:
    places = columns_called(headers, name)
    if len(places) > 1:
        raise InputError(f"{table} has several columns named {shown(name)}. Rename them")
    return places[0] if places else None
