"""Builds the compiled backend. docs/contributing.md lists the environment switches."""

import os
import sysconfig
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError, CompileError


def is_on(switch: str) -> bool:
    return os.environ.get(switch, "") not in ("", "0")


SANITIZERS = os.environ.get("TUSQ_SANITIZE", "")
CHECK_BOUNDS = bool(SANITIZERS) or is_on("TUSQ_BOUNDS_CHECK")
# Free-threaded CPython has no stable ABI.
STABLE_ABI = not is_on("TUSQ_NO_ABI3") and not sysconfig.get_config_var("Py_GIL_DISABLED")

COMPILE_FAILED = """tusq's compiled backend could not be built: {error}

Install a C++17 compiler and the Python headers, then try again. Or set TUSQ_PURE_PYTHON=1 and
install again, for the pure-Python backend alone: the same answers, far more slowly."""


class BuildOrExplain(build_ext):  # type: ignore[misc]
    """Chooses flags for the compiler at hand, and never falls back silently."""

    def run(self) -> None:
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            raise CompileError(COMPILE_FAILED.format(error=error)) from error

    def build_extensions(self) -> None:
        link_flags = []
        if self.compiler.compiler_type == "msvc":
            flags = ["/std:c++17", "/O2", "/EHsc"]
        elif SANITIZERS:
            link_flags = [f"-fsanitize={SANITIZERS}"]
            # CPython's own -fwrapv would hide signed overflow from the sanitizer.
            flags = ["-std=c++17", "-O1", "-g", "-fno-wrapv", "-fno-sanitize-recover=all"]
        else:
            flags = ["-std=c++17", "-O3", "-g0", "-fno-wrapv"]
        for extension in self.extensions:
            extension.extra_compile_args = flags + link_flags
            extension.extra_link_args = link_flags
        self.parallel = os.cpu_count()
        super().build_extensions()


def compiled_backend() -> dict[str, Any]:
    from Cython.Build import cythonize

    macros = [("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else []
    if CHECK_BOUNDS:
        macros += [("_GLIBCXX_ASSERTIONS", "1"), ("TUSQ_CHECKED", "1")]
    extensions = [
        Extension(
            ".".join(source.with_suffix("").parts),
            [source.as_posix()],
            language="c++",
            include_dirs=["tusq/engine"],
            depends=[header.as_posix() for header in Path("tusq").rglob("*.h")],
            define_macros=macros,
            py_limited_api=STABLE_ABI,
        )
        for source in sorted(Path("tusq").rglob("*.pyx"))
    ]
    directives = {
        "language_level": 3,
        "boundscheck": CHECK_BOUNDS,
        "initializedcheck": CHECK_BOUNDS,
        "wraparound": False,
        "cdivision": True,
        "auto_pickle": False,
    }
    # Each kind of build has its own folder, so that none picks up another's files.
    flavour = "-".join(
        ["abi3" if STABLE_ABI else "native", *["checked"] * CHECK_BOUNDS, *SANITIZERS.split(",")]
    )
    folder = f"build/{flavour.strip('-')}"
    return {
        "ext_modules": cythonize(extensions, build_dir=folder, compiler_directives=directives),
        "cmdclass": {"build_ext": BuildOrExplain},
        "options": {
            "build": {"build_base": folder},
            "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
        },
    }


if is_on("TUSQ_PURE_PYTHON"):
    setup(options={"build": {"build_base": "build/pure"}})
else:
    setup(**compiled_backend())
