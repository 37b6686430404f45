"""The benchmark suite runs, on tiny data. Its times are not looked at."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(sys.platform == "win32", reason="the suite measures processes through POSIX")
@pytest.mark.usefixtures("compiled")
def test_an_outside_program_is_timed_and_its_answer_compared(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/tiny.txt.gz").write_bytes(gzip.compress(b"1[2] -1 2[3] -1 -2\n"))
    case = {"name": "tiny", "data": "data/tiny.txt.gz", "target": "1", "timed": True}
    (tmp_path / "cases.json").write_text(json.dumps([case | {"options": {"min_ratio": 0.4}}]))
    peers = [
        "--peer=whole=printf '1 -1 #UTIL: {min_utility}\\n1 -1 2 -1 #UTIL: 5'",
        "--peer=lossy=echo 1 -1 2 -1 #UTIL: 5",
    ]
    folders = [f"--data={tmp_path}", f"--out={tmp_path}"]
    command = [sys.executable, "-m", "benchmarks", "speed", "--repeats=1", *folders, *peers]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    rows = [line.split("|") for line in (tmp_path / "speed.md").read_text().splitlines()]
    verdicts = {row[3].strip(): row[7].strip() for row in rows if len(row) == 9}
    assert (verdicts["whole"], verdicts["lossy"]) == ("yes", "lacks 1, adds 0")
