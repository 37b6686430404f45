"""import-linter keeps the layers. This finds circles inside one, and through compiled modules."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "tusq"
IMPORT = re.compile(
    r"^\s*(?:from (tusq[\w.]*) c?import (\([^)]*\)|.*)|c?import (tusq[\w.]*))", re.M
)


def test_no_module_imports_itself_through_others():
    graph = {}
    for path in PACKAGE.rglob("*"):
        if path.suffix in (".py", ".pyx", ".pxd"):
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            imported = graph.setdefault(name.removesuffix(".__init__"), set())
            for module, names, whole in IMPORT.findall(path.read_text(encoding="utf-8")):
                imported |= {module or whole, *(f"{module}.{n}" for n in re.findall(r"\w+", names))}
            imported.discard("tusq")  # it loads each name on first use
    assert "tusq.runner.run" in graph["tusq.runner.answer"]
    TopologicalSorter(graph).prepare()  # raises CycleError, which names the circle
