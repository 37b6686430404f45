"""Small files in the shapes of real exports, through the command.

``exports/inputs.json`` gives each one's best pattern (``top``) and total utility (``total``), or
else a regular expression for its error (``refusal``).
"""

import json
import re
from pathlib import Path

import pytest

from tusq.cli.main import main

FOLDER = Path(__file__).parent / "exports"
CASES = json.loads((FOLDER / "inputs.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "export", CASES, ids=[" ".join([each["file"], *each.get("flags", [])]) for each in CASES]
)
def test_an_export_gives_its_answer_or_its_error(export, monkeypatch, capsys):
    monkeypatch.chdir(FOLDER)
    options = [*export.get("flags", []), "--top-k=1", "--threads=1", "--format=jsonl", "--stats"]
    status = main(["query", export["file"], *options])
    out, err = capsys.readouterr()
    if "refusal" in export:
        assert status == 2
        assert re.search(export["refusal"], err.partition("tusq: error: ")[2])
        return
    best = json.loads(out)
    pattern = " -> ".join(" + ".join(map(str, itemset)) for itemset in best["pattern"])
    assert [pattern, best["utility"]] == export["top"]
    assert json.loads(err.splitlines()[-1])["utility"] == export["total"]
