"""Each hazard of a compile cache. A tiny module stands in for a kernel where any would do."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from operator import methodcaller
from unittest.mock import Mock

import numpy as np
import pytest

import tdrnot
from support import ROOT, python, small_helium, solver_for
from tdrnot import cli
from tdrnot.kernels import cache, sources, toolchain

TINY = '''
cdef extern from *:
    """
    #ifdef _OPENMP
    #define THREADED 1
    #else
    #define THREADED 0
    #endif
    """
    int THREADED
ANSWER, HAS_THREADS = {}, THREADED
'''
LOAD = """
import pathlib, sys
from tdrnot.kernels import cache, sources
print(cache.load(sources.from_folder("exact", pathlib.Path(sys.argv[1]))).ANSWER)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TDRNOT_CACHE", str(tmp_path / "cache"))
    (tmp_path / "kernel.pyx").write_text(TINY.format(42))
    return tmp_path


def load(folder):
    return cache.load(sources.from_folder("exact", folder))


def wrap_compiler(folder, monkeypatch, script):
    wrapper = folder / "wrapper"
    wrapper.write_text(f'#!/bin/sh\n{script}\nexec cc "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("CC", str(wrapper))


def test_edited_source_is_rebuilt(folder):
    assert load(folder).ANSWER == 42
    (folder / "kernel.pyx").write_text(TINY.format(43))
    assert load(folder).ANSWER == 43


def test_key_covers_flags_compiler_abi_libraries_and_cpu(folder, monkeypatch):
    source = sources.from_folder("exact", folder)

    def key():
        return cache.key_of(source, toolchain.find_compiler())

    keys = [key(), cache.key_of(source, replace(toolchain.find_compiler(), version="newer"))]
    assert key() == keys[0]
    monkeypatch.setenv("TDRNOT_CFLAGS", "-O1")
    keys.append(key())
    monkeypatch.setattr(toolchain.sysconfig, "get_config_var", lambda name: ".other-abi.so")
    keys.append(key())
    monkeypatch.setattr(toolchain, "library_versions", lambda: {"cython": "99"})
    keys.append(key())
    assert toolchain.cpu_features()
    monkeypatch.setattr(toolchain, "cpu_features", lambda: "another CPU")
    keys.append(key())
    assert len(set(keys)) == 6


def test_key_covers_the_generator(tmp_path):
    for package in ("codegen", "derivations"):
        shutil.copytree(ROOT / package, tmp_path / package)
    script = "from tdrnot.kernels import sources; print(sources.on_demand(2, 'singlet').digest)"
    digests = [python("-c", script, cwd=tmp_path).stdout]
    for name in ("codegen/templates/line/fft.h.j2", "codegen/printer.py", "derivations/motion.py"):
        with (tmp_path / name).open("a") as file:
            file.write("\n")
        digests.append(python("-c", script, cwd=tmp_path).stdout)
    assert len(set(digests)) == 4


def test_another_package_named_codegen_is_reported(tmp_path):
    (tmp_path / "codegen.py").touch()
    answer = python("-c", "import tdrnot; tdrnot.Solver(tdrnot.helium(), 2)", cwd=tmp_path)
    assert "rename or uninstall the other 'codegen'" in answer.stderr


def test_killed_build_blocks_nobody(folder, monkeypatch):
    marker = folder / "compiling"
    hang = f'case "$*" in *kernel.c*) [ -e {marker} ] || {{ touch {marker}; sleep 600; }};; esac'
    wrap_compiler(folder, monkeypatch, hang)
    victim = subprocess.Popen([sys.executable, "-c", LOAD, folder], start_new_session=True)
    while not marker.exists():
        assert victim.poll() is None
        time.sleep(0.02)
    os.killpg(victim.pid, signal.SIGKILL)
    victim.wait()
    assert cache.entries() == [] and list(cache.directory().glob(".*.build*"))
    assert python("-c", LOAD, folder, timeout=120).stdout == "42\n"
    assert not list(cache.directory().glob(".*.build*"))


@pytest.mark.parametrize("name", ["kernel.so", "manifest.json"])
def test_damaged_entry_is_rebuilt(folder, name):
    python("-c", LOAD, folder, check=True)
    (file,) = cache.directory().glob(f"*/{name}")
    file.write_bytes(file.read_bytes()[:50])
    assert cache.entries()[0].compiler == "damaged"
    assert python("-c", LOAD, folder).stdout == "42\n"


def test_many_processes_build_once(folder, monkeypatch):
    log = folder / "builds"
    wrap_compiler(folder, monkeypatch, f'case "$*" in *kernel.c*) echo once >> {log};; esac')
    command = [sys.executable, "-c", LOAD, folder]
    racers = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(5)]
    assert [racer.communicate()[0] for racer in racers] == [b"42\n"] * 5
    assert log.read_text() == "once\n"


def test_hit_needs_no_write_access_and_clear_spares_other_files(folder):
    python("-c", LOAD, folder, check=True)
    # File modes do not bind root, so an audit hook refuses every write instead.
    read_only = """
import os, sys
sys.dont_write_bytecode = True
def refuse(event, args):
    writes = event == "open" and not isinstance(args[0], int) and args[2] & os.O_ACCMODE
    if writes or event in ("os.mkdir", "os.rename", "os.remove", "os.utime"):
        raise PermissionError(13, "Permission denied")
sys.addaudithook(refuse)
"""
    assert python("-c", read_only + LOAD, folder).stdout == "42\n"
    (cache.directory() / "notes.txt").write_text("mine")
    assert len(cache.entries()) == 1 and cache.clear() == 1 and cache.entries() == []
    assert (cache.directory() / "notes.txt").exists()
    assert "set TDRNOT_CACHE to a writable folder" in python("-c", read_only + LOAD, folder).stderr


def test_default_place_is_the_users_cache(monkeypatch, tmp_path):
    monkeypatch.delenv("TDRNOT_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.directory() == tmp_path / "tdrnot"


def test_no_compiler(folder, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(folder))
    with pytest.raises(tdrnot.BuildError, match=r"needs a C compiler.*apt install gcc"):
        tdrnot.Solver(small_helium(), 2)


def test_compiler_without_openmp(folder, monkeypatch):
    wrap_compiler(folder, monkeypatch, 'case "$*" in *-fopenmp*) exit 1;; esac')
    with pytest.warns(UserWarning, match="no OpenMP"):
        solver = tdrnot.Solver(tdrnot.helium(), 2, threads=2)
    assert solver.ground_state().energy == pytest.approx(-2.224317652, abs=1e-8)


def test_failed_build_leaves_the_process_and_the_cache_clean(folder):
    (folder / "kernel.pyx").write_text("not cython (")
    before = os.getcwd()
    with pytest.raises(tdrnot.BuildError, match="did not compile"):
        load(folder)
    assert os.getcwd() == before and [p for p in cache.directory().iterdir() if p.is_dir()] == []


def test_solvers_travel_to_workers_as_specifications():
    solvers = [tdrnot.Solver(small_helium(), 4), tdrnot.ExactSolver(small_helium(), "triplet")]
    assert all(len(pickle.dumps(solver)) < 5000 for solver in solvers)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for solver, state in zip(
            solvers, pool.map(methodcaller("ground_state"), solvers), strict=True
        ):
            assert state.energy == pytest.approx(solver.ground_state().energy, abs=1e-12)


def test_warm_run_imports_nothing_heavy():
    script = """
import sys, tdrnot
from generated.triplet_12 import Solver
system = tdrnot.helium(tdrnot.Grid(31))
exact = tdrnot.ExactSolver(system, "triplet")
for solver in tdrnot.Solver(system, 4), Solver(system):
    ground = solver.ground_state()
    solver.propagate(ground, tdrnot.Field(lambda t: 0.1), [0, 1])
exact.propagate(ground, None, [0, 1])
heavy = "sympy jinja2 Cython codegen derivations scipy h5py matplotlib pydantic"
print(sorted(set(heavy.split()) & set(sys.modules)))
"""
    python("-c", script, cwd=ROOT, check=True)
    assert python("-c", script, cwd=ROOT).stdout == "[]\n"


def test_denormals_survive_a_run_and_fast_math_is_refused(monkeypatch):
    solver = tdrnot.Solver(small_helium(), 4, threads=2)
    solver.propagate(solver.ground_state(), None, [0, 1])
    assert (np.array([1e-300]) * 1e-10).view(np.int64)[0] != 0
    monkeypatch.setenv("TDRNOT_CFLAGS", "-ffast-math")
    with pytest.raises(tdrnot.BuildError, match="flush-to-zero"):
        tdrnot.Solver(small_helium(), 4)
    monkeypatch.delenv("TDRNOT_CFLAGS")
    monkeypatch.setenv("CC", "cc -Ofast")
    with pytest.raises(tdrnot.BuildError, match="remove -Ofast from CC"):
        tdrnot.Solver(small_helium(), 4)


def test_cache_built_ahead_serves_a_node_without_a_compiler(monkeypatch):
    assert cli.main(["cache", "build", "--norbs", "4", "--exact"]) == 0
    monkeypatch.setenv("PATH", "/nonexistent")
    monkeypatch.delenv("CC", raising=False)
    flags = toolchain.cpu_flags()
    monkeypatch.setattr(toolchain, "cpu_flags", lambda: [*flags, "newer"])
    assert tdrnot.Solver(tdrnot.helium(), 4).ground_state().energy == pytest.approx(-2.236595381)
    monkeypatch.setattr(toolchain, "cpu_flags", lambda: flags[1:])
    with pytest.raises(tdrnot.BuildError, match="tdrnot cache build"):
        tdrnot.ExactSolver(small_helium())


@pytest.mark.parametrize("lock", ["return None", "raise OSError(524, 'Unknown error')"])
def test_builders_without_shared_locks_leave_each_other_alone(folder, lock):
    script = f"import fcntl\ndef flock(*_): {lock}\nfcntl.flock = flock\n{LOAD}"
    first = subprocess.Popen([sys.executable, "-c", script, folder], stdout=subprocess.PIPE)
    while not list(cache.directory().glob(".*.build*/entry/*")) and first.poll() is None:
        time.sleep(0.01)
    assert python("-c", script, folder).stdout == "42\n"
    assert first.communicate()[0] == b"42\n" and len(cache.entries()) == 1


def test_apples_clang_gets_its_own_openmp_flags(folder, monkeypatch):
    wrap_compiler(
        folder, monkeypatch, 'case "$*" in *-Xpre*/usr/local/opt*) exit 0;; *) exit 1;; esac'
    )
    flags = toolchain._accepted_flags(toolchain.Compiler((os.environ["CC"],), "", ()), folder)
    assert flags[:2] == ["-Xpreprocessor", "-fopenmp"] and flags[-1] == "-lomp"


def test_only_instruction_sets_decide_where_a_kernel_runs(folder, monkeypatch):
    def on_node(flags):
        monkeypatch.setattr(toolchain, "cpu_features", lambda: f"flags : {flags}")
        return load(folder).__name__

    built = on_node("sse2 avx2 pti hypervisor smep")
    assert on_node("avx2 sse2 ibrs_enhanced") == built
    monkeypatch.setenv("CC", "no-such-compiler")
    assert on_node("sse2 avx2 avx512f") == built
    with pytest.raises(tdrnot.BuildError):
        on_node("sse2 pti hypervisor smep")


def test_a_cache_that_cannot_be_written_serves_another_compilers_build(folder, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    built = load(folder)
    wrap_compiler(folder, monkeypatch, "")
    monkeypatch.setattr(cache, "_build", refuse)
    assert load(folder) is built


@pytest.mark.parametrize(
    "first, second, compiled",
    [(8, 14, ["evaluation.c"]), ((3, 1), (2,), ["block_pairs.c", "evaluation.c"])],
)
def test_a_further_kernel_compiles_only_what_depends_on_its_counts(
    tmp_path, monkeypatch, first, second, compiled
):
    system = small_helium() if first == 8 else tdrnot.atom(tdrnot.SphericalGrid(10, 1))
    solver_for(system, norbs=first)
    for part in cache.directory().glob("part_*"):
        shutil.copy(part, tmp_path)
    monkeypatch.setenv("TDRNOT_CACHE", str(tmp_path))
    monkeypatch.setattr(toolchain, "translate", Mock(side_effect=AssertionError))
    compile_object = Mock(wraps=toolchain.compile_object)
    monkeypatch.setattr(toolchain, "compile_object", compile_object)
    assert solver_for(system, norbs=second).ground_state().energy < -2.2
    assert {call.args[2].name for call in compile_object.call_args_list} <= set(compiled)


def test_a_damaged_part_is_made_again_and_clear_removes_parts(folder):
    assert load(folder).ANSWER == 42
    for part in cache.directory().glob("part_*"):
        part.write_bytes(part.read_bytes()[:-99])
    (entry,) = cache.entries()
    shutil.rmtree(cache.directory() / entry.key)
    assert python("-c", LOAD, folder).stdout == "42\n"
    assert cache.clear() == 1 and not list(cache.directory().glob("[a-z]*"))
