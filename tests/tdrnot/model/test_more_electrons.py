"""A state of three electrons runs through the time loop, the recorder and the result files.

The electrons do not interact, and fill a harmonic trap as one determinant. By Kohn's theorem their
dipole is then three times that of a classical oscillator.
"""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import tdrnot
from support import dense_h
from tdrnot.model.electrons import ElectronState, StoredArray
from tdrnot.observables import Context
from tdrnot.propagation.assemble import propagate
from tdrnot.propagation.integrator import Integrator
from tdrnot.propagation.method import Method
from tdrnot.propagation.request import Request

PULSE = tdrnot.pulses.Sin2(0.2, 0.8, 6)
TIMES = np.linspace(0, 6, 25)
OBSERVE = ["energy", "density", "current", "velocity", "acceleration", "autocorrelation", "entropy"]


class Determinant(ElectronState, stored_as=["determinant"]):
    """Of orbitals with one spin, which need not be orthonormal."""

    electrons, spin = 3, "quartet"

    def __init__(self, grid, orbitals):
        self.grid, self.orbitals = grid, orbitals

    @property
    def blocks(self):
        return self.geometry.blocks([3])

    def rows(self, block):
        orthonormal, triangle = np.linalg.qr(self.orbitals.T)
        return orthonormal.T * abs(np.linalg.det(triangle)) / np.sqrt(3)

    def leading_occupations(self, count):
        return np.full(3, self.norm)[:count]

    def _kicked(self, momentum):
        return Determinant(self.grid, self.geometry.boost(self.orbitals, *self.blocks, momentum))

    def times(self, factor):
        return Determinant(self.grid, self.orbitals * [[factor], [1], [1]]).in_frame(self.frame)

    def plain_overlap(self, other):
        return complex(np.linalg.det(self.orbitals.conj() @ other.orbitals.T))

    def to_stored(self):
        return {"determinant": StoredArray(self.orbitals, "1")}

    @classmethod
    def from_stored(cls, grid, spin, arrays, counts):
        return cls(grid, arrays["determinant"])


class NoInteraction(Context):
    def interaction_energy(self, state):
        return 0.0

    mutual_force = truncation_residual = interaction_energy


class DenseIntegrator(Integrator):
    tolerance = 1e-10

    def __init__(self, system):
        self.h = dense_h(system)
        self.coupling = {"velocity": dense_h(system, drift=1), "length": dense_h(system, force=1)}

    def advance(self, state, field, start, stops):
        coupling, strength = self.coupling[field.gauge] - self.h, field.drive(start)

        def rate(t, y):
            return -1j * (y.reshape(3, -1) @ (self.h + strength(t) * coupling).T).ravel()

        found = solve_ivp(
            rate, (start, *stops), state.orbitals.ravel(), "DOP853", rtol=1e-10, atol=1e-12
        )
        yield Determinant(state.grid, found.y[:, -1].reshape(3, -1))

    def work(self):
        return {"evaluations": 0, "steps": 0, "rejected_steps": 0}


class IndependentElectrons(Method):
    spin = "quartet"

    def __init__(self, system):
        self.system = system

    @property
    def settings(self):
        return {"solver": "exact", "spin": self.spin}

    def adopt(self, state):
        return state

    def truncation_warning(self, adopted):
        return ""

    def integrator(self, state, stepping, resting=None):
        return DenseIntegrator(self.system)

    def context(self, field, initial):
        return NoInteraction(self.system, field, initial, 3)


def run_in_trap(gauge, times=TIMES, absorber=None, resume=None):
    system = tdrnot.moshinsky(tdrnot.Grid(61, 0.25, "fd12"), absorber, coupling=0, electrons=3)
    lowest = np.linalg.eigh(dense_h(system, absorbing=False))[1].T[:3] + 0j
    start = Determinant(system.grid, lowest)
    request = Request(start, PULSE.field(gauge), times, OBSERVE, resume=resume)
    return system, propagate(IndependentElectrons(system), None, request)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_one_body_observables_count_three_electrons(gauge):
    system, run = run_in_trap(gauge)
    field = PULSE.field("length")
    oscillator = solve_ivp(
        lambda t, y: [y[1], -y[0] - field.strength(t)],
        (0, 6),
        [0, 0],
        t_eval=TIMES,
        rtol=1e-9,
        atol=1e-11,
    )
    x, v = oscillator.y
    assert np.abs(x).max() > 0.1
    assert run.dipole == pytest.approx(3 * x, abs=1e-5)
    assert run.velocity == pytest.approx(3 * v, abs=1e-5)
    assert run.acceleration == pytest.approx(-3 * (x + field.sample(TIMES)), abs=1e-5)
    assert run.energy == pytest.approx(4.5 + 3 * (x**2 + v**2) / 2, abs=1e-5)
    assert run.density.sum(axis=1) * system.grid.spacing == pytest.approx(3)
    assert run.current.sum(axis=1) * system.grid.spacing == pytest.approx(3 * v, abs=1e-5)
    assert run.entropy == pytest.approx(0, abs=1e-12) and not run.warnings


def test_the_gauges_agree_on_the_phase_of_three_electrons():
    length, velocity = (run_in_trap(gauge)[1] for gauge in ("length", "velocity"))
    assert velocity.autocorrelation == pytest.approx(length.autocorrelation, abs=1e-5)


def test_the_absorber_takes_from_three_electrons():
    system, run = run_in_trap("length", [0, 1e-3], tdrnot.Absorber(1, 2))
    assert run.final.loss_rate(system) == pytest.approx((1 - run.norm[1]) / 1e-3, rel=1e-3)


def test_a_checkpoint_of_three_electrons_is_stored_and_resumed(tmp_path):
    tdrnot.save(run_in_trap("velocity", TIMES[:10])[1], tmp_path / "half.h5")
    half = tdrnot.load(tmp_path / "half.h5")
    assert isinstance(half.final, Determinant) and half.final.frame.drift
    resumed, whole = run_in_trap("velocity", resume=half)[1], run_in_trap("velocity")[1]
    assert resumed.dipole == pytest.approx(whole.dipole, abs=1e-9)
    with pytest.raises(ValueError, match="two electrons, not of 3"):
        tdrnot.pair_density(half.final)


def test_a_method_without_a_first_order_refuses_a_probe():
    system, run = run_in_trap("length", [0, 0.1])
    with pytest.raises(ValueError, match="takes no probe"):
        propagate(
            IndependentElectrons(system), None, Request(run.final, None, [0, 1], (), probe=PULSE)
        )
