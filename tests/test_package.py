"""The package imports its names on first use, and none of that may show."""

import ast
import inspect
import os
import pickle
import subprocess
import sys

import pytest

import tusq


def printed_by(code, **options):
    return subprocess.check_output([sys.executable, "-P", "-c", code], text=True, **options).split()


def test_type_checkers_see_each_name_that_a_program_gets():
    imports = [
        node
        for node in ast.walk(ast.parse(inspect.getsource(tusq)))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("tusq.")
    ]
    homes = {
        each.asname or each.name: (node.module, each.name)
        for node in imports
        for each in node.names
    }
    assert sorted(homes) == sorted(tusq.__all__)
    for name, (module, original) in homes.items():
        assert getattr(tusq, name) is getattr(sys.modules[module], original)
    assert set(tusq.__all__) <= set(dir(tusq))


def test_a_function_is_never_hidden_by_its_module_whichever_thread_imports_it():
    code = """
import importlib, pickle, pkgutil, sys, tusq
from concurrent.futures import ThreadPoolExecutor
print("numpy" in sys.modules)
sys.setswitchinterval(1e-5)
pickle.loads(b"ctusq.explain\\nInstance\\n.")
names = [each.name for each in pkgutil.iter_modules(tusq.__path__) if each.name in tusq.__all__]
with ThreadPoolExecutor(2 * len(names)) as pool:
    modules = pool.map(importlib.import_module, [f"tusq.{name}" for name in names])
    early = pool.map(lambda name: getattr(tusq, name), names)
    found = [(getattr(module, name), getattr(tusq, name), seen)
             for name, module, seen in zip(names, modules, early)]
print(len(found) >= 4, all(own is late is seen for own, late, seen in found))
"""
    assert printed_by(code) == ["False", "True", "True"]


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="module 'tusq' has no attribute 'quary'"):
        tusq.quary  # noqa: B018


def test_a_function_that_uses_the_package_can_be_sent_to_a_worker():
    cloudpickle = pytest.importorskip("cloudpickle")
    assert pickle.loads(cloudpickle.dumps(lambda: tusq.query))() is tusq.query


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_only_the_program_goes_without_blas_threads_and_no_environment_changes():
    code = """
import atexit, os, runpy, sys
def tell(): print(len(os.listdir("/proc/self/task")), os.environ["OPENBLAS_NUM_THREADS"])
atexit.register(tell)
sys.argv[1:] = ["--version"]
{}
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    plain, library, program = (
        printed_by(code.format(start), env=environment)[-2:]
        for start in (
            "import numpy",
            "from tusq.cli.main import main; main()",
            "runpy.run_module('tusq', run_name='__main__')",
        )
    )
    assert (library, program) == (plain, ["1", "2"])


def test_a_query_on_text_imports_nothing_that_it_does_not_use(tmp_path, compiled):
    (tmp_path / "data").write_text("1[2] -1 2[3] -1 -2\n")
    code = """
import sys
from tusq.cli.main import main
main(["query", "data", "--min-utility=1", "-o", "out.txt"])
print(*sys.modules)
"""
    unused = {"concurrent.futures", "dask", "jinja2", "matplotlib", "multiprocessing", "numpy.ma"}
    unused |= {"numpy.random", "pandas", "pyarrow", "tqdm", "xlsxwriter"}
    unused |= {"tusq.compare", "tusq.engine.growth", "tusq.explain", "tusq.runner.cluster.client"}
    imported = set(printed_by(code, cwd=tmp_path))
    assert "tusq.engine._growth" in imported
    assert imported & unused == set()
