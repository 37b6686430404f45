"""Small files in the shapes of real exports, through the command.

``exports/inputs.json`` gives each one's best pattern (``top``), its total utility (``total``), or
what a message about it must say (``says``). Where it gives two, either will do.
"""

import json
import re
from pathlib import Path

import pytest

from tusq.cli.main import main

FOLDER = Path(__file__).parent / "exports"
CASES = json.loads((FOLDER / "inputs.json").read_text())
ROUTINE = re.compile(r"\{|usage|\s|.*guessed the columns|1 pattern")


@pytest.mark.parametrize(
    "export", CASES, ids=[" ".join([each["file"], *each.get("flags", [])]) for each in CASES]
)
def test_an_export_is_read_rightly_or_its_trouble_is_named(export, monkeypatch, capsys):
    monkeypatch.chdir(FOLDER)
    options = [*export.get("flags", []), "--top-k=1", "--threads=1", "--format=jsonl", "--stats"]
    status = main(["query", export["file"], *options])
    out, err = capsys.readouterr()
    said = "\n".join(line for line in err.splitlines() if not ROUTINE.match(line))
    found = {}
    if status == 0 and out:
        best = json.loads(out)
        pattern = " -> ".join(" + ".join(map(str, itemset)) for itemset in best["pattern"])
        total = json.loads(err.splitlines()[-1])["utility"]
        found = {"top": [pattern, best["utility"]], "total": total}
    is_read = any(export.get(name) == value for name, value in found.items())
    is_named = "says" in export and re.search(export["says"], said.replace(export["file"], "FILE"))
    assert is_read or is_named, (found, said)
