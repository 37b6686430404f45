"""Mending delimited text whose quotes are not CSV's.

Most programs that write tabs never quote, so a value that starts with a quote would swallow every
row up to the next one. Others put a backslash before a quote, where CSV doubles it.
"""

import re
from typing import NamedTuple

from tusq.io.open.layout import value_mask

_QUOTED = rb' *+"(?:[^"%b]++|"")*+" *+'
_ESCAPED = rb' *+"(?:[^"\\]++|\\(?s:.))*+" *+'


class Repaired(NamedTuple):
    data: bytes
    stray_rows: list[int]  # the offset of each line whose quotes were taken for text


def _line_end(data: bytes, start: int) -> int:
    end = data.find(b"\n", start)
    return len(data) if end < 0 else end


def _escape_as_csv(match: re.Match[bytes]) -> bytes:
    return {b'"': b'""', b"\\": b"\\"}.get(match[1], match[0])


class _QuoteRepairer:
    def __init__(self, data: bytes, delimiter: bytes, n_columns: int) -> None:
        self.data, self.delimiter, self.n_columns = data, delimiter, n_columns
        mark = re.escape(delimiter)

        def record(quoted: bytes) -> re.Pattern[bytes]:
            field = rb'(?:%b|(?! *")[^%b\n]*+)' % (quoted, mark)
            return re.compile(rb"%b(?:%b%b)*+(?=\n|\Z)" % (field, mark, field))

        self.on_a_line, self.over_lines = record(_QUOTED % rb"\n"), record(_QUOTED % b"")
        self.escaped = record(_ESCAPED)
        self.field = re.compile(
            rb"%b(?:(%b)(?=%b|\Z)|([^%b]*))" % (mark, _QUOTED % b"", mark, mark)
        )

    def fields(self, line: bytes) -> list[bytes]:
        """Each as CSV would write it. A quote that does not enclose its field is text."""
        return [
            quoted or (b'"%b"' % bare.replace(b'"', b'""') if b'"' in bare else bare)
            for quoted, bare in self.field.findall(self.delimiter + line)
        ]

    def value_mask(self, fields: list[bytes]) -> list[bool]:
        return value_mask([field.decode().strip(' "') for field in fields])

    def unescape(self, start: int) -> tuple[bytes, int] | None:
        """The record and its end, if it reads rightly with backslashes as escapes."""
        record = self.escaped.match(self.data, start)
        if not record or b'\\"' not in record[0]:
            return None
        text = re.sub(rb"(?s)\\(.)", _escape_as_csv, record[0])
        return (text, record.end()) if len(self.fields(text)) == self.n_columns else None

    def literal(self, start: int, end: int, record: re.Match[bytes] | None) -> bytes | None:
        """The line with its quotes as text, if it is a whole row so. `record` is CSV's reading."""
        fields = self.fields(self.data[start:end])
        if len(fields) != self.n_columns:
            return None
        if record is None:
            # With commas, a quote that nothing follows more likely marks a file that was cut off.
            is_stray = self.delimiter == b"\t" or self.data.find(b'"', end) > 0
        else:
            after = self.fields(self.data[end + 1 : _line_end(self.data, end + 1)])
            mine, theirs = self.value_mask(fields), self.value_mask(after)
            n_alike = sum(a and b for a, b in zip(mine, theirs, strict=False))
            is_row = self.delimiter == b"\t" or (n_alike > 0 and mine == theirs)
            is_stray = len(after) == self.n_columns and is_row
            is_stray |= len(self.fields(record[0])) != self.n_columns
        return self.delimiter.join(fields) if is_stray else None

    def repair(self) -> Repaired:
        data, pieces, stray_rows = self.data, [], []
        n_copied = position = 0
        while (quote := data.find(b'"', position)) >= 0:
            start, end = data.rfind(b"\n", 0, quote) + 1, _line_end(data, quote)
            position = end
            if self.on_a_line.match(data, start):
                continue
            record = self.over_lines.match(data, start)
            has_escape = data.find(b'\\"', start, end) >= 0
            if (has_escape or not record) and (unescaped := self.unescape(start)):
                text, position = unescaped
            elif literal := self.literal(start, end, record):
                text = literal
                stray_rows.append(start)
            else:
                position = record.end() if record else end
                continue
            pieces += [data[n_copied:start], text]
            n_copied = position
        return Repaired(b"".join([*pieces, data[n_copied:]]) if pieces else data, stray_rows)


def may_need_repair(data: bytes, delimiter: str) -> bool:
    """Whether it has quotes that a CSV parser would drop, with no sign that anything is wrong."""
    if b"\\" in data and b'\\"' in data:
        return True
    return delimiter == "\t" and re.search(rb'\t"[^"\t\n]*"[^\t\n"]', data) is not None


def repair(data: bytes, delimiter: str, n_columns: int) -> Repaired:
    return _QuoteRepairer(data, delimiter.encode(), n_columns).repair()
