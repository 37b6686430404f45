"""Packed files, their limits, and the thread on which a source is read."""

import bz2
import gzip
import io
import lzma
import tarfile
import threading
import zipfile

import pyarrow as pa
import pytest

import tusq
from tables import EXPECTED, read, text
from tusq.data import limits

SPMF = b"1[5] -1 2[3] -1 -2\n"


def zipped(*members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for number, member in enumerate(members):
            archive.writestr(f"{number}.csv", member)
    return data.getvalue()


def tarred(member):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        info = tarfile.TarInfo("sales.csv")
        info.size = len(member)
        archive.addfile(info, io.BytesIO(member))
    return data.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": zipped,
    "gzip in zip": lambda data: zipped(gzip.compress(data)),
}
each_packer = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


@each_packer
def test_a_packed_file_reads_the_same(pack):
    assert read(pack(text().encode())) == EXPECTED
    assert read(pack(SPMF), prices=io.BytesIO(pack(b"1:2\n2:1\n"))).utility == 13


@each_packer
def test_a_damaged_one_is_refused(pack):
    data = pack(text().encode())
    for damaged in (data[:-12], data[:50] + bytes(20) + data[70:]):
        with pytest.raises(tusq.InputError, match="damaged or cut-off"):
            read(damaged)


@each_packer
@pytest.mark.parametrize(
    ("limit", "line", "words"),
    [
        ("ANY_EXPANSION_BYTES", b"\n", "expands to over 200 times"),
        ("MAX_INPUT_BYTES", b"\n", "is over 0 GiB"),
        ("MAX_LINE_BYTES", b"1", "line 1: longer than"),
    ],
)
def test_the_limits_hold_once_it_is_unpacked(pack, limit, line, words, monkeypatch):
    monkeypatch.setattr(limits, limit, 1 << 20)
    with pytest.raises(tusq.InputError, match=words):
        read(pack(line * (2 << 20)))


def test_the_files_of_an_archive_count_together(monkeypatch):
    monkeypatch.setattr(limits, "ANY_EXPANSION_BYTES", 1 << 20)
    with pytest.raises(tusq.InputError, match="expands to over 200 times"):
        read(zipped(*[b"\n" * (1 << 19)] * 4))


def locked(data):
    flags = data.index(b"PK\x01\x02") + 8
    return data[:flags] + b"\x01" + data[flags + 1 :]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (zipped(), "no data in it"),
        (locked(zipped(SPMF)), "password"),
        (zipped(SPMF, method=zipfile.ZIP_BZIP2), "does not use deflate"),
        (zipped(zipped(zipped(zipped(SPMF)))), "again and again"),
        (tarred(SPMF), "a tar, .* Unpack it first"),
    ],
    ids=range(5),
)
def test_what_must_be_unpacked_first(data, words):
    with pytest.raises(tusq.InputError, match=words):
        read(data)


class Watched(io.BytesIO):
    threads = frozenset()

    def read(self, size=-1):
        self.threads |= {threading.current_thread()}
        return super().read(size)


def test_every_stream_is_read_on_the_callers_thread():
    data, prices, more_prices = Watched(SPMF), Watched(b"1:1\n2:1\n"), Watched(b"1:1\n")
    tusq.read([data], prices=prices)
    table, threads = pa.table({"a": [1], "b": [1], "c": [1]}), set()
    batches = (threads.add(threading.current_thread()) or batch for batch in table.to_batches())
    frame = pa.RecordBatchReader.from_batches(table.schema, batches)
    tusq.Database.from_frame(frame, sequence="a", order="b", item="c", prices=more_prices)
    assert data.threads == prices.threads == more_prices.threads == threads
    assert threads == {threading.current_thread()}
