"""The generated triplet solver beside the exact one. `make demo` runs this."""

import numpy as np

import tdrnot
from generated.triplet_12 import Solver

system = tdrnot.helium(absorber=tdrnot.Absorber(start=40, strength=0.5))
field = tdrnot.Field(vector_potential=lambda t: 0.3 * np.sin(np.pi * t / 40) ** 2 * np.sin(0.2 * t))
times = np.linspace(0, 40, 9)

print("Helium, spin triplet. The two kernels compile on first use.")
solver, exact = Solver(system), tdrnot.ExactSolver(system, spin="triplet")
ground, exact_ground = solver.ground_state(), exact.ground_state()

print(f"\n{'ground state':<16}{'N_o = 12':>15}{'exact':>15}")
print(f"{'energy':<16}{ground.energy:15.9f}{exact_ground.energy:15.9f}")
for k in (0, 2, 4):
    print(f"{f'n{k + 1}':<16}{ground.occupations[k]:15.9f}{exact_ground.occupations[k]:15.9f}")

run, exact_run = solver.propagate(ground, field, times), exact.propagate(exact_ground, field, times)
print(f"\n{'dipole in a pulse':<17}{'N_o = 12':>14}{'exact':>15}")
for t, ours, theirs in zip(times, run.dipole, exact_run.dipole, strict=True):
    print(f"{f't = {t:g}':<16}{ours:15.6f}{theirs:15.6f}")
print(f"{'seconds':<16}{run.info['seconds']:15.2f}{exact_run.info['seconds']:15.2f}")
