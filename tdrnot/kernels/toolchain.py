"""Describe the compiler and the machine, and turn Cython source into a library."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

from ..support.errors import BuildError

_INSTALL = (
    "Install GCC or Clang and the Python headers (Debian and Ubuntu: `apt install gcc "
    "python3-dev`; Fedora: `dnf install gcc python3-devel`; macOS: `xcode-select --install`), "
    "or name a compiler in the environment variable CC."
)
# CYTHON_CCOMPLEX=0 keeps complex products inline, where C99 would call __muldc3.
_FLAGS: tuple[str, ...] = (
    "-O3",
    "-fPIC",
    "-ffp-contract=fast",
    "-fno-math-errno",
    "-fno-strict-aliasing",
)
_FLAGS += ("-fvisibility=hidden",)  # So that the units of two kernels never meet.
_DEFINES = ("-DCYTHON_CCOMPLEX=0", "-DNDEBUG")
_UNSAFE = {"-ffast-math", "-Ofast", "-funsafe-math-optimizations", "-ffinite-math-only"}
_UNSAFE |= {"--fast-math", "-fast", "-mdaz-ftz", "-ffp-model=fast", "-fno-honor-nans"}
_LINK = ("-bundle", "-undefined", "dynamic_lookup") if sys.platform == "darwin" else ("-shared",)
#: Of each group, the first choice that the compiler accepts is used. Scheduling gains GCC 3%.
_OPTIONAL = (
    ("-march=native", "-mcpu=native"),
    # Apple's clang has no -fopenmp of its own. Homebrew and MacPorts supply the library.
    (
        "-fopenmp",
        *(
            f"-Xpreprocessor -fopenmp -I{headers} -L{library} -Wl,-rpath,{library} -lomp"
            for headers, library in (
                ("/opt/homebrew/opt/libomp/include", "/opt/homebrew/opt/libomp/lib"),
                ("/usr/local/opt/libomp/include", "/usr/local/opt/libomp/lib"),
                ("/opt/local/include/libomp", "/opt/local/lib/libomp"),
            )
        ),
    ),
    ("-fschedule-insns -fsched-pressure",),
)
_PROBE = """#ifdef _OPENMP
#include <omp.h>
int threads(void) { return omp_get_max_threads(); }
#endif
int probe;
"""
LIBRARY = "kernel.so"
#: Every kernel is compiled under this name, so that kernels can share their objects.
MODULE = "_tdrnot_kernel"
#: The flags in /proc/cpuinfo for instructions that a compiler may use, on x86-64 and on ARM. The
#: others, such as pti and hypervisor, describe the operating system.
_INSTRUCTION_SET = re.compile(
    r"(mmx|sse|ssse|avx|amx|apx|fma|bmi|sha|3dnow|movdir|asimd|sve|sme(?!p|$)|flagm|lrcpc).*"
    r"|pni|f16c|abm|popcnt|movbe|adx|v?aes|v?pclmulqdq|gfni|xop|tbm|cx16|lahf_lm|cmov"
    r"|fp|fphp|atomics|crc32|i8mm|bf16|fcma|jscvt|ilrcpc|frint|pmull|mops|cssc"
)


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    version: str
    #: From TDRNOT_CFLAGS. They come last, so they override ours.
    extra_flags: tuple[str, ...]


def _run(command: list[str], folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, errors="replace", check=False
    )


def _from_environment(name: str) -> tuple[str, ...]:
    try:
        words = tuple(shlex.split(os.environ.get(name, "")))
    except ValueError as error:
        raise BuildError(f"cannot read the environment variable {name}: {error}") from None
    if unsafe := _UNSAFE.intersection(words):
        raise BuildError(
            f"remove {unsafe.pop()} from {name}: it hides NaN, and can turn on "
            "flush-to-zero for the whole Python process"
        )
    return words


class NoCompiler(BuildError):
    """No compiler runs here."""


def find_compiler() -> Compiler:
    """The compiler in CC, or else the first usual one on the path."""
    extra = _from_environment("TDRNOT_CFLAGS")
    chosen = list(_from_environment("CC"))
    candidates = [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]
    for name, *options in candidates:
        if path := shutil.which(name):
            command = (os.path.abspath(path), *options)
            try:
                answer = _run([*command, "--version"])
            except OSError:
                continue
            if answer.returncode == 0:
                return Compiler(command, answer.stdout, extra)
    tried = ", ".join(candidate[0] for candidate in candidates)
    raise NoCompiler(
        f"tdrnot needs a C compiler, and found none that runs ({tried}). {_INSTALL} On a cluster, "
        "`tdrnot cache build` can compile ahead, on a node with the same CPU or an older one."
    )


@cache
def cpu_features() -> str:
    """What a native build may depend on."""
    if sys.platform == "darwin":
        return _run(["/usr/sbin/sysctl", "machdep.cpu.brand_string", "hw.optional"]).stdout
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:  # With no way to compare CPUs, share no build between hosts.
        return platform.node()
    wanted = ("flags", "Features", "CPU part", "CPU implementer", "model name", "isa")
    return "\n".join(sorted({line for line in lines if line.startswith(wanted)}))


@cache
def library_versions() -> dict[str, str]:
    names = ("cython", "jinja2", "numpy", "scipy", "sympy")
    return {name: metadata.version(name) for name in names}


def cpu_flags() -> list[str]:
    """The instruction sets. A build for one CPU runs on another that has all of its flags."""
    lines = [line for line in cpu_features().splitlines() if line.startswith(("flags", "Features"))]
    if not lines:
        return [cpu_features()]
    return sorted(filter(_INSTRUCTION_SET.fullmatch, lines[0].partition(":")[2].split()))


def fingerprint() -> list[str]:
    """What a library depends on, beside its source, the compiler and the CPU."""
    return [
        os.environ.get("TDRNOT_CFLAGS", ""),
        Path(__file__).read_text(encoding="utf-8"),  # The flags, and how they are probed.
        f"{sys.implementation.cache_tag} {sysconfig.get_config_var('EXT_SUFFIX')}",
        platform.machine(),
        repr(library_versions()),
    ]


def _accepted_flags(compiler: Compiler, folder: Path) -> list[str]:
    (folder / "probe.c").write_text(_PROBE)

    def accepts(choice: str) -> bool:
        probe = ["-Werror", "-fPIC", *_LINK, "probe.c", "-o", "probe.so"]
        return _run([*compiler.command, *choice.split(), *probe], folder).returncode == 0

    flags = [flag for group in _OPTIONAL for flag in next(filter(accepts, group), "").split()]
    for name in ("probe.c", "probe.so"):
        (folder / name).unlink(missing_ok=True)
    return flags


def flags_for(compiler: Compiler, folder: Path) -> list[str]:
    """The compiler is tried in ``folder``."""
    return [*_FLAGS, *_DEFINES, *_accepted_flags(compiler, folder), *compiler.extra_flags]


def _must_run(command: list[str], folder: Path) -> None:
    if (answer := _run(command, folder)).returncode:
        output = "\n".join((answer.stdout + answer.stderr).splitlines()[-25:])
        raise BuildError(
            f"the kernel did not compile. Check CC, TDRNOT_CFLAGS and the free space in the "
            f"cache.\n$ {shlex.join(command)}\n{output}"
        )


def translate(source: Path, target: Path, module: str) -> None:
    """Cython to C."""
    cython = [sys.executable, "-m", "cython", "--module-name", module]
    _must_run([*cython, source.name, "-o", target.name], source.parent)
    target.with_suffix(".h").unlink(missing_ok=True)  # It declares the public functions.


def compile_object(compiler: Compiler, flags: list[str], source: Path, target: Path) -> None:
    headers = Path(sysconfig.get_paths()["include"])
    if not (headers / "Python.h").exists():
        raise BuildError(f"the Python headers are missing from {headers}. {_INSTALL}")
    command = [*compiler.command, *flags, f"-I{headers}", "-c", source.name, "-o", target.name]
    _must_run(command, source.parent)


def link(compiler: Compiler, flags: list[str], objects: list[Path], folder: Path) -> None:
    names = [file.name for file in objects]
    _must_run([*compiler.command, *flags, *_LINK, *names, "-o", LIBRARY, "-lm"], folder)
