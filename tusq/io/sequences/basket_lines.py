"""Text with a basket on each line, and the names and values that mark a table of baskets."""

import csv
import io
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np

from tusq.data.arrays import offsets
from tusq.errors import InputError, counted, shown
from tusq.io.base.headers import N_LINES_SEARCHED, header_score
from tusq.io.base.names import is_named, plain, rank
from tusq.io.base.options import Reading
from tusq.io.build.draft import Draft
from tusq.io.open.kinds import SAMPLE_BYTES, Kind
from tusq.io.open.line_kinds import N_LINES_SAMPLED, is_table_cell, kind_of_lines
from tusq.io.open.source import Content
from tusq.io.sequences.lines import label_words, words_of

Rows = Sequence[Sequence[str]]

# How a cell says whether a basket has its column's item. "t" and "?" are Weka's.
YES = r"(?i)1([.,]0+)?|true|t|yes|y|x|wahr|ja|vrai|oui|verdadero"
NO = r"(?i)0([.,]0+)?|false|f|no|n|falsch|nein|faux|non|falso|\?|-|na|nan|null|"

_BASKET_ID = r"(order|transaction|trans|txn|basket|cart|ticket|bill|bon|commande|pedido)|tid"
_ID = re.compile(r"(\D{0,12})\d+:?")
_NUMBER = r"-?[\d.,]+"
_LIST = re.compile(r"\s*[\[{](.*)[\]}]\s*")  # as Python and R print a basket
_PADDING = ("", "NA", "NaN", "nan", "NULL")


def is_basket_id(header: str) -> bool:
    return is_named("order id", header) or re.fullmatch(_BASKET_ID, plain(header)) is not None


def numbered_name(header: str) -> tuple[str, int] | None:
    """The two parts of a header such as ``Item 2``."""
    found = re.fullmatch(r"(\D*?)[\W_]*([0-9]{1,4})", header)
    return (found[1].casefold(), int(found[2])) if found else None


def has_numbered_items(headers: Sequence[str]) -> bool:
    """Whether a row may hold several items, under headers such as ``Item 1`` and ``Item 2``."""
    return (
        sum(bool((name := numbered_name(each)) and rank("item", name[0])) for each in headers) > 1
    )


def _separator(text: str) -> str | None:
    """The mark that most lines have outside quotes, or else inside: a basket may be one field."""
    for sample in (re.sub(r'"[^"\n]*"', "", text), text):
        n_lines = {mark: sum(mark in line for line in sample.split("\n")) for mark in "\t;,|"}
        if n_lines[mark := max(n_lines, key=n_lines.__getitem__)]:
            return mark
    return None


def _rows(name: str, text: str, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and fields."""
    is_one_field = separator is not None and separator not in re.sub(r'"[^"\n]*"', "", text)
    is_listed = _LIST.fullmatch(text.partition("\n")[0]) is not None
    for number, line in enumerate(io.StringIO(text), 1):
        # Among fields, "#2 pencil" is an item.
        if re.match(r"\s*[#%@`]" if separator is None else r"#\s|```|sep=.$", line):
            continue
        if is_listed and (found := _LIST.fullmatch(line)):
            fields = [field.strip().strip("'\"") for field in found[1].split(separator)]
        elif separator is None:
            fields = words_of(line, None)
        elif '"' not in line or is_one_field:
            fields = line.strip().strip('"').split(separator)
        else:
            try:
                fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{name}, line {number}: {error}. Correct the line") from None
        if any(fields := [field.strip() for field in fields]):
            yield number, fields


def _names_columns(rows: Rows) -> bool:
    """Whether an early line is a header of several columns. Its words are in no basket."""
    n_uses = Counter(word for row in set(map(tuple, rows)) for word in row)
    for row in rows[:N_LINES_SEARCHED]:
        words = [word for word in row if word]
        if len(words) > 1 and all(n_uses[word] == 1 for word in words):
            stems = [name[0] for word in words if (name := numbered_name(word))]
            if header_score(words) > 1 or any(map(is_basket_id, words)):
                return True
            if any(rank("item", word) for word in (*words, *stems)) and row is rows[0]:
                return True
            if any(rank("item", stem) for stem in stems) and len(words) == max(map(len, rows)):
                return True
    return False


def _is_amount(cell: str) -> bool:
    return any(re.fullmatch(pattern, cell) for pattern in (YES, NO, _NUMBER))


def _has_item_columns(rows: Rows) -> bool:
    """Whether numbers or the like of true and false stand below words, or only 0 and 1 at all."""
    n_words = [
        sum(bool(cell) and not _is_amount(cell) for cell in row) for row in rows[:N_LINES_SEARCHED]
    ]
    top = n_words.index(max(n_words))
    header, body = rows[top], [row for row in rows[top + 1 :] if row != rows[top]]
    words = {word for row in body for word in row}
    if words == {"0", "1"} and all(len(row) == len(header) > 2 for row in body):
        return True
    n_found = 0
    for place, name in enumerate(header):
        cells = [row[place] for row in body if place < len(row) and row[place]]
        is_name = name not in words and not re.fullmatch(_NUMBER, name)
        n_found += is_name and 2 * sum(map(_is_amount, cells)) > len(cells)
    return n_found > 1


def _has_typed_columns(rows: Rows) -> bool:
    """Whether one column has dates or prices, or several have numbers beside one of words."""
    if len(rows) < 2 or len(set(map(len, rows))) > 1:
        return False
    columns = list(zip(*rows, strict=True))
    n_numbers = sum(all(map(str.isdigit, column)) for column in columns)
    has_words = any(all(word and not word.isdigit() for word in column) for column in columns)
    return (n_numbers > 1 and has_words) or any(all(map(is_table_cell, each)) for each in columns)


def basket_kind(content: Content, reading: Reading) -> Kind:
    """For text that has no mark of any format, and is said to hold baskets."""
    end = content.data.find(b"\n", SAMPLE_BYTES)
    text = content.data[: end if end > 0 else None].decode(errors="replace")
    given = {"tab": "\t", "\\t": "\t"}.get(
        reading.delimiter or "", reading.delimiter or reading.split
    )
    separator = (given if given != " " else None) if given else _separator(text)
    if given and len(given) > 1:
        return Kind("delimited")
    rows = [row for _, row in islice(_rows(content.name, text, separator), N_LINES_SAMPLED)]
    if not rows or re.search(r"[\x00-\x08\x0e-\x1f]", text):
        return Kind("delimited")
    if separator is None and (kind := kind_of_lines(content, None)).format in (
        "named lines",
        "sized events",
    ):
        return kind
    is_table = (
        (reading.header is None and _names_columns(rows))
        or _has_item_columns(rows)
        or _has_typed_columns(rows[1:] if len(rows) > 2 else rows)
    )
    return Kind("delimited") if is_table else Kind("baskets", separator)


def _is_header(rows: Rows) -> bool:
    """Whether the first line is a lone word such as Items, or only numbers the columns."""
    first = [word for word in rows[0] if word]
    if len(rows) < 2 or any(
        word in row for row in rows[1:] for word in first if not word.isdigit()
    ):
        return False
    if len(first) == 1:
        return bool(rank("item", first[0])) or is_basket_id(first[0].removesuffix("s"))
    names = [name for word in first if (name := numbered_name(word))]
    is_counting = len(names) == len(first) and all(
        name == (names[0][0], names[0][1] + place) for place, name in enumerate(names)
    )
    return is_counting and names[0][1] < 2 and not any(numbered_name(row[-1]) for row in rows[1:])


def _start_with_ids(rows: Rows) -> bool:
    """Whether each line starts with a basket's number, such as 7 or T100, which no item is like."""
    firsts = {found[1] if (found := _ID.fullmatch(row[0])) else None for row in rows}
    others = {found[1] for row in rows for word in row[1:] if (found := _ID.fullmatch(word))}
    has_items = any(any(row[1:]) for row in rows)
    return len(rows) > 1 and has_items and len(firsts) == 1 and not firsts & {None, *others}


def basket_lines(content: Content, separator: str | None, reading: Reading) -> Draft:
    text = content.data.decode()
    lines = _rows(content.name, text, separator)
    head = list(islice(lines, N_LINES_SAMPLED))
    rows = [row for _, row in head]
    has_ids = _start_with_ids(rows) or (len(rows) > 2 and _start_with_ids(rows[1:]))
    if reading.header is None and (_is_header(rows) or has_ids != _start_with_ids(rows)):
        reading.note(f"took line {head.pop(0)[0]}, {shown(', '.join(rows[0]))}, for a header")

    code_of: dict[str, int] = defaultdict(count().__next__)
    codes, lengths, numbers, names = array("q"), array("q"), array("q"), []
    for number, fields in (*head, *lines):
        if not number % 4096:
            reading.checkpoint()
        words = [word for word in fields[has_ids:] if word not in _PADDING]
        codes.extend(map(code_of.__getitem__, words))
        lengths.append(len(words))
        numbers.append(number)
        names.append(fields[0].removesuffix(":") if has_ids else str(len(numbers)))
    ids, owners = label_words(names, np.arange(len(names)))
    order = np.argsort(owners.repeat(lengths), kind="stable")
    labels, items = label_words(list(code_of), np.array(codes, np.int64)[order])
    marks = "blanks" if separator is None else shown(separator)
    reading.note(
        f"read {counted(len(numbers), 'line')} as baskets, with {marks} between the items"
        + (f". The first field, such as {shown(names[0])}, is the basket's id" if has_ids else "")
    )
    if alike := [each for each in map(labels.find_in_any_case, labels.names) if len(each) > 1]:
        first, second = (shown(labels[item]) for item in alike[0][:2])
        reading.note(
            f"kept apart {len(alike):,} items that look alike, such as {first} and {second}"
        )
    line_of = np.array(numbers).repeat(lengths)[order]
    owners = owners.repeat(lengths)[order]
    return Draft(
        labels,
        items,
        [],
        np.diff(owners, prepend=-1) == 0,
        offsets(np.bincount(owners, minlength=len(ids))),
        np.array(ids.names, object) if ids.names else ids.numbers,
        lambda cell: f"{content.name}, line {line_of[cell]}",
        order,
    )
