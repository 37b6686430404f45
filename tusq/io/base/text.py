"""From bytes to lines of cells: the encoding and the delimiter. This needs no PyArrow."""

import codecs
import csv
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from tusq.errors import InputError, shown
from tusq.io.base.content import Content
from tusq.io.base.headers import N_ROWS_SEARCHED, header_score, value_mask
from tusq.io.base.options import Reading

SAMPLE_BYTES = 1 << 16
BLANK = " "  # as a delimiter, it is any run of blanks and tabs

_WIDE_ENCODINGS = ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
# With Big5, Baltic and the DOS pages among these, short Western texts were mistaken for them.
_CODE_PAGES = (*(f"cp{page}" for page in range(1250, 1257)), "cp874", "cp932", "cp949", "gb18030")
_QUOTED = r'(?<![^,;\t| \n])"(?:[^"]++|"")*+"(?![^,;\t| \n])'
_LINE = re.compile(rf'(?:[^"\n]++|{_QUOTED}|")++\n?|\n'.encode())


def _is_utf8(data: bytes) -> bool:
    decode = codecs.getincrementaldecoder("utf-8")().decode
    try:
        for start in () if data.isascii() else range(0, len(data), SAMPLE_BYTES):
            decode(data[start : start + SAMPLE_BYTES], start + SAMPLE_BYTES >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _find_encoding(content: Content, reading: Reading) -> str | None:
    """None for UTF-8."""
    data = content.data
    if b"\0" in data[:1000]:  # or else it is only padding
        import chardet

        wide = chardet.detect(data[:4096], include_encodings=("utf-8", *_WIDE_ENCODINGS))
        if (wide["encoding"] or "").lower() in _WIDE_ENCODINGS:
            return wide["encoding"]
    if _is_utf8(data):
        return None
    from chardet import detect

    # A table is mostly digits, which drown the few letters that tell one code page from another.
    runs = islice(re.finditer(rb"[\x80-\xff][ @-\xff]*+", data), 300)
    starts = {run[0]: data[max(run.start() - 20, 0) : run.start()] for run in runs}
    words = [re.split(rb"[^A-Za-z]", start)[-1] + rest for rest, start in starts.items()]
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        return "utf-8"  # with stray bytes, which would give one item two spellings
    if re.match(rb"(?is)\s*<.{0,1000}(charset|encoding)=(?!.?utf)", data):  # XML and HTML say it
        return detect(data[:4096])["encoding"] or "utf-8"
    sample = b" ".join([re.split(rb"[^ -~]", data[:50])[0], *words])
    encoding = detect(sample, include_encodings=_CODE_PAGES)["encoding"] or "cp1252"
    reading.note(
        f"{content.name} is not UTF-8: read it as {encoding}. "
        "If letters look wrong, pass encoding= (--encoding)"
    )
    return encoding


def as_utf8(content: Content, reading: Reading) -> Content:
    """The text in UTF-8, with line feeds."""
    data = content.data
    if encoding := reading.encoding or _find_encoding(content, reading):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{content.name}, line {line}: not valid {encoding}. Save the whole file as UTF-8, "
                "or pass its own encoding as encoding= (--encoding)"
            ) from None
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {shown(encoding)}. Try utf-8 or cp1252") from None
    if codecs.BOM_UTF8[1:2] in data:  # files that were joined end to end keep their marks
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return replace(content, data=data.removesuffix(b"\x1a"))  # old DOS programs end with Ctrl-Z


def leading_lines(data: bytes, n_lines: int = N_ROWS_SEARCHED) -> list[str]:
    """The first lines, with their ends. A line break inside a quoted cell does not end one."""
    return [line[0].decode() for line in islice(_LINE.finditer(data), n_lines)]


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's cells, unquoted and trimmed. A line that is all in one cell is taken apart."""
    if '"' not in line:
        return line.split() if delimiter == BLANK else [x.strip() for x in line.split(delimiter)]
    text = re.sub("[\n\t]" if delimiter == BLANK else "\n", " ", line).strip(" ")
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell is huge
        return text.split(delimiter)
    is_wrapped = text.startswith('"') and not any(cells[1:]) and delimiter != BLANK
    return split_line(cells[0], delimiter) if is_wrapped else [cell.strip() for cell in cells]


def find_delimiter(lines: list[str], given: str | None, *, share: float = 0.5) -> str:
    """What parts the cells of these lines. A mark must be in that share of them, or in a header."""
    if given is not None:
        if not re.fullmatch(r"tab|\\t|[\t\x01\x1f !#-~]", given):
            raise InputError(f"delimiter must be one character, such as ';', not {shown(given)}")
        return "\t" if len(given) > 1 else given
    lines = [line[:2000] for line in lines if line.strip()]
    # A line that is one quoted cell may be a whole row or basket.
    bare = [x if re.fullmatch(rf"{_QUOTED}\s*", x) else re.sub(_QUOTED, "x", x) for x in lines]
    widths = {}  # for each mark, the number of cells that it gives nearly every line, or else 0
    for mark in "\t;|,\x01":
        split = [text.split(mark) for text in bare if mark in text]
        if any(header_score(row) > 2 for row in split if not any(value_mask(row))):
            return mark
        if split and len(split) >= share * len(lines):
            width, n_lines = Counter(map(len, split)).most_common(1)[0]
            widths[mark] = width * (n_lines >= 0.8 * len(lines))
    if widths == {"\t": 0} and len({len(text.split()) for text in bare}) == 1:
        return BLANK  # some of the blanks are tabs
    # The sniffer takes a tenth of a second to import, so it is asked only where there is a choice.
    marks = [mark for mark in widths if widths[mark] > 2] or list(widths) or [BLANK]
    if len(marks) == 1:
        return marks[0]
    from clevercsv import Sniffer

    dialect = Sniffer().sniff("".join(lines), delimiters=marks)
    return str(dialect.delimiter) if dialect and dialect.delimiter in marks else marks[0]
