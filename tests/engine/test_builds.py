"""Python started in a clone runs compiled, and never on modules built from other sources."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from tusq import builds
from tusq.engine.backends import GROWTH

ROOT = Path(__file__).parents[2]
# The default way to copy a file on Windows is one that Wine 8 lacks.
copy_tree = partial(shutil.copytree, copy_function=shutil.copy)
CODE = """
import io, os, tusq
result = tusq.query(tusq.read(io.BytesIO(b"1[2] -1 2[3] -1 -2")), "1", top_k=1)
print(result.stats.backend, result[0].utility, os.path.samefile(tusq.__path__[0], "tusq"))
"""


@pytest.fixture
def clone(tmp_path, compiled):
    built = shutil.ignore_patterns("*.so", "*.pyd", os.path.basename(builds.STAMP_FILE))
    copy_tree(ROOT / "tusq", tmp_path / "tusq", ignore=built)
    shutil.copy(ROOT / "setup.py", tmp_path)
    return tmp_path


@pytest.fixture
def installed(compiled):
    """The package folder that holds the compiled modules under test."""
    return Path(GROWTH.load("compiled").__file__).parents[1]


def run_in(clone, site):
    environment = os.environ | {"PYTHONPATH": str(site), "TUSQ_BACKEND": "", "PYTHONSAFEPATH": ""}
    command = [sys.executable, "-c", CODE]
    return subprocess.run(command, cwd=clone, env=environment, capture_output=True, text=True)


def change_a_header(clone):
    with (clone / "tusq/engine/buffer.h").open("a") as header:
        header.write("// changed\n")


def test_a_clone_takes_the_installed_modules_until_their_sources_change(clone, installed):
    done = run_in(clone, installed.parent)
    assert (done.stdout, done.stderr) == ("compiled 5 True\n", "")
    change_a_header(clone)
    done = run_in(clone, installed.parent)
    assert done.stdout == "reference 5 True\n"
    assert "built from other sources" in done.stderr


def test_a_stale_build_in_place_is_never_loaded(clone, installed):
    copy_tree(installed, clone / "tusq", dirs_exist_ok=True)
    (clone / "tusq" / builds.STAMP_FILE).write_text("an earlier stamp")
    for module in (clone / "tusq").rglob("_growth.*"):
        if module.suffix in (".so", ".pyd"):
            module.write_text("this would fail to load")
    assert run_in(clone, installed.parent).stdout == "compiled 5 True\n"
    change_a_header(clone)
    assert run_in(clone, installed.parent).stderr.strip().endswith("run: pip install -e .")
