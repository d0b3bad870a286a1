"""The kernel for any number of electrons against literal sums, on random complex states."""

import importlib
import sys

import numpy as np
import pytest
from pytest import approx

import codegen
import tdrnot
from codegen.__main__ import main
from derivations import shared_orbitals
from determinant_sums import motion, random_state
from support import random_complex
from tdrnot.determinants.space import MAX_SPATIAL
from tdrnot.model.system import MAX_ACTIVE
from tdrnot.support.checks import SPINS


def random_line(random, electrons, points=23, scheme="numerov"):
    potential, interaction = random.normal(size=(2, points))
    grid, absorber = tdrnot.Grid(points, 0.5, scheme), tdrnot.Absorber(2, 0.7)
    return tdrnot.System(grid, potential, interaction, absorber, electrons=electrons)


def small_atom(charge, electrons, core=None, **grid):
    grid = tdrnot.SphericalGrid(edges=[0, 0.3, 1, 3, 6, 9, 12], order=5, **{"lmax": 3} | grid)
    return tdrnot.atom(grid, tdrnot.Absorber(4), charge=charge, electrons=electrons, core=core)


def errors(solver, drift=0.3, force=0.2, single=False, first_point=None):
    """Of the orbitals' rates and of the coefficients', each relative to the largest."""
    state = random_state(np.random.default_rng(7), solver)
    kernel = solver.kernel(absorbing=True)
    kernel.use_single_precision(single)
    solver.engine.load(kernel, state)
    kernel.evaluate(drift, force)
    rows, coefficients, logarithm = kernel.rate()
    whole = solver.engine.functions.expanded(coefficients) + logarithm * state.coefficients
    pairs = zip(
        (rows[state.space.row], whole),
        motion(solver, state, drift, force, first_point),
        strict=True,
    )
    return max(np.abs(1j * ours - theirs).max() / np.abs(theirs).max() for ours, theirs in pairs)


@pytest.mark.parametrize(
    "electrons, spin, norbs",
    [
        (3, "doublet", 8),
        (3, "quartet", 10),
        (4, "singlet", 8),
        (4, "triplet", 10),
        (6, "singlet", 14),
    ],
)
def test_the_line_against_literal_sums(electrons, spin, norbs):
    system = random_line(np.random.default_rng(electrons), electrons)
    assert errors(tdrnot.Solver(system, norbs, spin)) < 1e-11


@pytest.mark.parametrize(
    "system, spin, orbitals",
    [
        ((3, 3), "doublet", (3, 1)),
        ((4, 4), "singlet", (3, 1)),
        ((6, 6, "He"), "triplet", (2, 1, 1)),
        ((12, 12, "Ne"), "singlet", (2, 1)),
        ((18, 18, "Ne"), "singlet", (3, 2, 1)),
    ],
)
def test_an_atom_against_literal_sums(system, spin, orbitals):
    solver = tdrnot.Solver(small_atom(*system, multipoles=3), orbitals=orbitals, spin=spin)
    # A core is cut where 1e-13 is left of it, and the literal sums keep its fields beyond that.
    assert errors(solver, drift=0 if system[2:] else 0.3) < (1e-8 if system[2:] else 1e-11)


def test_only_monopoles_act_beyond_the_multipole_radius():
    solver = tdrnot.Solver(
        small_atom(4, 4, multipole_radius=small_atom(4, 4).grid.r[16]), orbitals=(3, 1)
    )
    assert errors(solver, first_point=16) < 1e-11 < 1e-5 < errors(solver)


def test_single_precision_and_threads():
    system = random_line(np.random.default_rng(0), 6, points=40, scheme="fd4")
    assert 1e-10 < errors(tdrnot.Solver(system, 14), single=True) < 1e-5
    assert errors(tdrnot.Solver(system, 14, threads=2)) < 1e-11
    assert errors(tdrnot.Solver(small_atom(12, 12, "Ne"), orbitals=(2, 1), threads=2), 0) < 1e-8


def test_an_implicit_solve_stays_outside_the_core():
    solver = tdrnot.Solver(small_atom(12, 12, "Ne"), orbitals=(2, 1))
    engine, kernel, geometry = solver.engine, solver.kernel(absorbing=False), solver.system.geometry
    right = random_state(np.random.default_rng(3), solver).basis
    kernel.factor(np.zeros(solver.system.grid.points), 0.7)
    found = kernel.solve(right)
    back = found.copy()
    for block in engine.blocks:
        own = block.rows, block.columns
        back[own] += 0.7 * geometry.kinetic(found[own], block)
    assert engine.off_core(found) == approx(found, abs=1e-14)
    assert engine.off_core(back) == approx(right, abs=1e-11)
    assert np.abs(back - right).max() > 1e-2


def test_an_empty_orbital_leaves_the_motion_finite():
    solver = tdrnot.Solver(random_line(np.random.default_rng(0), 3), 8)
    kernel, state = solver.kernel(absorbing=True), random_state(np.random.default_rng(0), solver)
    has_last = solver.engine.functions.fillings[:, -1] > 0
    c = random_complex(np.random.default_rng(1), len(has_last)) * ~has_last
    kernel.load(state.basis, c / np.linalg.norm(c))
    kernel.evaluate()
    assert np.abs(kernel.rate()[0]).max() < 100


def test_the_generator_and_the_package_have_the_same_limits():
    assert shared_orbitals.SPINS == SPINS
    assert (codegen.spec.MAX_ELECTRONS, codegen.spec.MAX_SIGNED_ORBITALS) == (
        MAX_ACTIVE,
        MAX_SPATIAL,
    )


@pytest.mark.parametrize(
    "flags, name, system",
    [
        ("--electrons 3 --norbs 8 --spin doublet", "e3_doublet_8", (3,)),
        ("--electrons 8 --orbitals 2,1 --spin singlet", "atom_e8_singlet_2_1", (18, 18, "Ne")),
        ("--orbitals 2,1 --spin singlet --core", "atom_e2_singlet_2_1", (12, 12, "Ne")),
    ],
)
def test_a_generated_folder_is_a_solver(flags, name, system, tmp_path, monkeypatch):
    main([*flags.split(), "--out", str(tmp_path)])
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, name, raising=False)
    generated = importlib.import_module(name).Solver
    system = small_atom(*system) if system[1:] else random_line(np.random.default_rng(0), 3)
    assert errors(generated(system), drift=0) < 1e-8
    assert f"python -m codegen {flags}`" in (tmp_path / name / "equations.pxi").read_text()
    with pytest.raises(ValueError, match=r"other electrons.* --electrons 2"):
        generated(tdrnot.helium())


@pytest.mark.parametrize(
    "flags, text",
    [
        ("--electrons 3 --norbs 8 --spin singlet", "choose spin from doublet, quartet"),
        ("--norbs 8 --spin doublet", "'singlet' or 'triplet'"),
        ("--electrons 11 --norbs 20 --spin doublet", "from 2 to 10"),
        ("--electrons 5 --norbs 4 --spin doublet", "takes 3 to 32 spatial orbitals, not 2"),
        ("--electrons 3 --norbs 7 --spin doublet", "must be even"),
        ("--electrons 4 --orbitals 3,1 --spin singlet --geometry diatomic", "takes two electrons"),
        ("--electrons 4 --orbitals 3,1 --spin singlet --geometry atom_xz", "light along z"),
        ("--norbs 4 --spin singlet --core", "only an atom has a core"),
    ],
)
def test_the_generator_refuses(flags, text, capsys, tmp_path):
    with pytest.raises(SystemExit):
        main([*flags.split(), "--out", str(tmp_path)])
    assert text in capsys.readouterr().err
