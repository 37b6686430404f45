"""Builds the compiled backend. docs/contributing.md lists the environment switches."""

import multiprocessing
import os
import runpy
import sysconfig
import tempfile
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

# Each kind of build has its own folder, so that none picks up another's files.
FLAVOUR = ["abi3" if STABLE_ABI else "native", *["checked"] * CHECK_BOUNDS, *SANITIZERS.split(",")]
BUILD_FOLDER = f"build/{'-'.join(filter(None, FLAVOUR))}"

# Cython's support code for memoryviews, compiled once and not into every module that has one.
SUPPORT_MODULE = "tusq._support"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECK_BOUNDS,
    "initializedcheck": CHECK_BOUNDS,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}
MAX_JOBS = 8  # a compiler takes up to 400 MB

COMPILE_FAILED = """tusq's compiled backend could not be built: {error}

Install a C++17 compiler and the Python headers, then try again. Or set TUSQ_PURE_PYTHON=1 and
install again, for the pure-Python backend alone: the same answers, far more slowly."""


def count_jobs() -> int:
    n_cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(n_cpus or 1, MAX_JOBS)


def translate(extensions: list[Extension]) -> None:
    """Turns the extensions' Cython sources into C++."""
    from Cython.Build import cythonize

    try:
        multiprocessing.Lock()
        n_processes = count_jobs()
    except (ImportError, OSError):  # a sandbox without semaphores can have no pool
        n_processes = 0
    translations = cythonize(
        extensions,
        nthreads=n_processes if n_processes > 1 else 0,
        build_dir=BUILD_FOLDER,
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SUPPORT_MODULE,
    )
    sources = {translation.name: translation.sources for translation in translations}
    for extension in extensions:
        extension.sources = sources[extension.name]


class BuildOrExplain(build_ext):  # type: ignore[misc]
    """Chooses flags for the compiler at hand, and never falls back silently."""

    def run(self) -> None:
        builds = runpy.run_path("tusq/builds.py")
        stamp = builds["stamp_of"]("tusq")
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            raise CompileError(COMPILE_FAILED.format(error=error)) from error
        package = Path(self.get_ext_fullpath(SUPPORT_MODULE)).parent
        (package / builds["STAMP_FILE"]).write_text(stamp, encoding="utf-8")

    def try_compiler(self, flags: list[str]) -> None:
        """Fails at once without a compiler or the headers, and not after Cython's long step."""
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "trial.cpp")
            source.write_text("#include <Python.h>\nnamespace needs::cpp17 {}\n")
            self.compiler.compile([str(source)], output_dir=folder, extra_postargs=flags)

    def build_extensions(self) -> None:
        link_flags = []
        if self.compiler.compiler_type == "msvc":
            flags = ["/std:c++17", "/O2", "/EHsc"]
        elif SANITIZERS:
            link_flags = [f"-fsanitize={SANITIZERS}"]
            # CPython's own -fwrapv would hide signed overflow from the sanitizer.
            # -O1 takes twice as long to compile, and the tests are hardly faster for it.
            flags = ["-std=c++17", "-Og", "-g1", "-fno-wrapv", "-fno-sanitize-recover=all"]
        else:
            flags = ["-std=c++17", "-O3", "-g0", "-fno-wrapv"]
        self.try_compiler(flags)
        translate(self.extensions)
        for extension in self.extensions:
            is_cold = extension.name == SUPPORT_MODULE and "-O3" in flags
            extension.extra_compile_args = flags + link_flags + ["-O1"] * is_cold
            extension.extra_link_args = link_flags
        # The largest first, so that no core waits for it at the end.
        self.extensions.sort(key=lambda each: os.path.getsize(each.sources[0]), reverse=True)
        self.parallel = count_jobs()
        super().build_extensions()


def compiled_backend() -> dict[str, Any]:
    macros = [("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else []
    if CHECK_BOUNDS:
        macros += [("_GLIBCXX_ASSERTIONS", "1"), ("TUSQ_CHECKED", "1")]
    sources = {
        ".".join(path.with_suffix("").parts): [path.as_posix()]
        for path in sorted(Path("tusq").rglob("*.pyx"))
    }
    sources[SUPPORT_MODULE] = [f"{SUPPORT_MODULE.replace('.', '/')}.cpp"]  # Cython writes it
    extensions = [
        Extension(
            name,
            files,
            language=None if name == SUPPORT_MODULE else "c++",  # cythonize refuses one for it
            include_dirs=["tusq/engine"],
            depends=[header.as_posix() for header in Path("tusq").rglob("*.h")],
            define_macros=macros,
            py_limited_api=STABLE_ABI,
        )
        for name, files in sources.items()
    ]
    return {
        "ext_modules": extensions,
        "cmdclass": {"build_ext": BuildOrExplain},
        "options": {
            "build": {"build_base": BUILD_FOLDER},
            "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
        },
    }


if __name__ == "__main__":  # Cython's processes may import this file
    if is_on("TUSQ_PURE_PYTHON"):
        setup(options={"build": {"build_base": "build/pure"}})
    else:
        setup(**compiled_backend())
