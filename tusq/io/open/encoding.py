"""Turning text of any encoding and line ending into UTF-8 with line feeds."""

import codecs
import re
from dataclasses import replace

from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.open.source import Content

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_CODE_PAGES = ("cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950")
_DECLARATION = re.compile(
    rb"""(?is)\s*(?:<\?xml[^>]*encoding|<.*?<meta[^>]*charset)\s*=\s*["']?([-\w]+)"""
)
SAMPLE_BYTES = 1 << 16


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in stray), error.end


codecs.register_error("tusq.cp1252", _as_western)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without its mark still gives every ASCII character a zero byte.
    head = data[:200]
    for encoding, zeros, others in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _declared_encoding(data: bytes) -> str | None:
    """What XML or HTML says of itself. Text in which that can be read is not UTF-16."""
    declared = _DECLARATION.match(data[:4096])
    try:
        encoding = codecs.lookup(declared[1].decode()).name if declared else "utf-8"
    except LookupError:
        return None
    return None if encoding.startswith("utf") or encoding == "ascii" else encoding


def _line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def _recode(content: Content, encoding: str) -> bytes:
    try:
        return content.data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        raise InputError(
            f"{content.name}, line {_line_at(content.data, error.start)}: not valid {encoding}. "
            "Pass the file's own encoding as encoding= (--encoding)"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {shown(encoding)}. Try utf-8 or cp1252") from None


def normalise_text(content: Content, encoding: str | None) -> Content:
    """Applies a given or marked encoding, and mends line ends. Stray bytes may remain."""
    encoding = encoding or _marked_encoding(content.data) or _declared_encoding(content.data)
    data = (_recode(content, encoding) if encoding else content.data).removeprefix(codecs.BOM_UTF8)
    if codecs.BOM_UTF8[1:2] in data:  # files that were joined end to end keep their marks
        data = data.replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Old DOS programs end a file with Ctrl-Z.
    return replace(content, data=data.removesuffix(b"\x1a"))


def _first_stray(data: bytes) -> int | None:
    """The offset of the first byte that is not UTF-8. Pieces that fit the cache decode fastest."""
    start = len(data) if data.isascii() else 0
    while start < len(data):
        end = data.find(b"\n", start + SAMPLE_BYTES) + 1 or len(data)
        try:
            data[start:end].decode()
        except UnicodeDecodeError as error:
            return start + error.start
        start = end
    return None


def as_utf8(content: Content, reading: Reading) -> Content:
    """Reads any bytes that are not UTF-8 as Western Windows text, unless they look otherwise."""
    data = content.data
    if (offset := _first_stray(data)) is None:
        return content
    where = f"{content.name}, line {_line_at(data, offset)}"
    sample = data[data.rfind(b"\n", 0, offset) + 1 :][:SAMPLE_BYTES]
    # Western words hold an accent here and there. Other scripts fill whole words with high bytes.
    words = [run for run in re.findall(rb"[\x80-\xff]+", sample) if not _try_decode(run, "utf-8")]
    if 3 * sum(len(run) for run in words if len(run) > 2) > sum(map(len, words)):
        word = max(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)[:20], key=len)
        readings = [(page, _try_decode(word, page)) for page in _OTHER_CODE_PAGES]
        choices = ", ".join(f"{page} gives {shown(text)}" for page, text in readings if text)
        raise InputError(
            f"{where}: not UTF-8, and the code page cannot be told from the file. "
            f"Pass encoding= (--encoding): {choices or 'for example cp1252'}"
        )
    reading.note(
        f"{where} is not UTF-8: read it as Windows-1252. "
        "If letters look wrong, pass encoding= (--encoding)"
    )
    return replace(content, data=data.decode(errors="tusq.cp1252").encode())


def _try_decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""
