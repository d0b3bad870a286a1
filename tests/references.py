"""Results that come from outside this project."""

from pathlib import Path

import numpy as np

DATA = Path(__file__).with_name("data")


def table(name):
    return np.genfromtxt(DATA / f"{name}.csv", delimiter=",", names=True)


# Helium on the paper's grid: direct minimisation at fixed rank, and Lanczos (None), by the
# independent program of data/README.md. E, n₁ and n₃.
HELIUM = {
    ("singlet", 2): (-2.224317652, 1),
    ("singlet", 4): (-2.236595381, 0.99126649, 8.733506e-3),
    ("singlet", 6): (-2.238203005, 0.99095898, 8.314188e-3),
    ("singlet", 8): (-2.238324479, 0.99094383, 8.322087e-3),
    ("singlet", 12): (-2.238365779, 0.99094613, 8.306719e-3),
    ("singlet", 16): (-2.238368146, 0.99094708, 8.305463e-3),
    ("singlet", None): (-2.23836839, 0.99094729, 8.305291e-3),
    ("triplet", 2): (-1.812052476, 1),
    ("triplet", 4): (-1.816079818, 0.99764047, 2.359535e-3),
    ("triplet", 6): (-1.816187091, 0.99760704, 2.364666e-3),
    ("triplet", 8): (-1.816194522, 0.99760655, 2.362692e-3),
    ("triplet", 12): (-1.816195448, 0.99760675, 2.362220e-3),
    ("triplet", 16): (-1.816195472, 0.99760677, 2.362198e-3),
    ("triplet", None): (-1.81619547, 0.99760677, 2.362196e-3),
}

# Peaks of the linear response with a sin⁴ window, by the same program: N_o = 2, 4, ..., exact.
PEAKS = {
    ("singlet", "first"): (0.5486, 0.5406, 0.5344, 0.5340, 0.5337, 0.5336, 0.5336),
    ("singlet", "doubly excited"): (None, 1.3863, 1.4043, 1.3671, 1.3682, 1.3601, 1.3563),
    ("triplet", "first"): (0.1731, 0.1726, 0.1725, 0.1725, 0.1725),
    ("triplet", "near 0.94"): (0.9619, 0.9461, 0.9430, 0.9423, 0.9420),
}

# Helium's singlet in the continuum limit: the 1D helium example of TSSM.jl (H. Hofstätter).
CONTINUUM = -2.2382578241

# LBNL-AMO-MCTDHF 1.36 on a sinc grid of 151 points, spacing 0.2: the singlet energy by N_o.
LBNL = {
    2: -2.224209553,
    4: -2.236487894,
    6: -2.238092775,
    8: -2.238214089,
    12: -2.238255245,
    16: -2.238257587,
}

# iDEA 1.1.0 with "fd12", spacing 0.25: singlet, triplet and next singlet. H₂ has R = 1.6, and
# includes the nuclei's repulsion 1/√(R² + 1).
IDEA_LEVELS = {
    "He": (-2.2382578, -1.8160695, -1.7046547),
    "Li+": (-3.8957032, -3.1850842, -3.0342072),
    "H2": (-1.4524658, -1.1990055, -1.0366642),
}
# iDEA 1.1.0 with "fd12", 151 points, spacing 0.2, in E(t) = d/dt [0.2 sin²(πt/20) sin(0.5t)].
IDEA_ENERGY = -2.2382578246
IDEA_DIPOLES = {10: 0.763697, 20: 0.693465}

# Three-dimensional helium, by the program behind atom_pulses.csv: the energy and the first distinct
# occupations. LBNL-AMO-MCTDHF 1.36 gives the first five energies too, within 1e-8.
ATOM = {
    ("singlet", (1,)): (-2.861679996, 1),
    ("singlet", (2,)): (-2.877996814, 0.99586618, 0.00413382),
    ("singlet", (3, 1)): (-2.897673561, 0.99233316, 0.00382698, 0.00127996),
    ("singlet", (6, 3, 1)): (-2.901840556, 0.99194608, 0.00384735, 0.00130019),
    ("triplet", (2,)): (-2.174250778, 1),
    ("triplet", (4, 2)): (-2.175156510,),
}
# The known s, sp and spd limits of its ground state.
ATOM_LIMITS = (-2.879029, -2.900516, -2.902767)

# LBNL-AMO-MCTDHF 1.36 with (3, 1), eight elements of 3 bohr, order 10, lmax 3 and 6 multipoles, in
# the length gauge with A = -0.1 sin²(πt/20) sin(t - 10).
LBNL_ATOM_ENERGY = -2.897708877
LBNL_ATOM_DIPOLES = {5: -0.056232, 8: 0.143329, 12: -0.228708, 15: 0.214917, 20: -0.049659}

# Non-relativistic variational values: 1 ¹S, 2 ¹S and 2 ¹P, and the static polarisability.
HELIUM_LEVELS = (-2.903724377, -2.145974046, -2.123843086)
POLARISABILITY = 1.383192
# Mb by photon energy in eV, measured by Samson et al., J. Phys. B 27, 887 (1994).
CROSS_SECTIONS = {30: 5.38, 40: 3.16, 50: 2.02, 80: 0.693}
# By W/cm², read from a figure of Sato et al., Phys. Rev. A 94, 023405 (2016).
YIELDS_800_NM = {4e14: 3.029e-4, 8e14: 1.589e-2, 14e14: 0.1608}

# H₂⁺ at 2 bohr, without the repulsion: Madsen and Peek, Atomic Data 2, 171.
H2_PLUS_ENERGY = -1.1026342145
# Hydrogen's static polarisability, in closed form.
HYDROGEN_POLARISABILITY = 4.5
# Cross sections in Mb by the photon's energy in eV, from Hartree-Fock theory with a frozen core, by
# the independent program behind many_states.csv.
HARTREE_FOCK_CROSS_SECTIONS = {
    "Ar": {20: 38.3, 25: 35.8, 30: 21.8, 40: 3.07, 50: 0.64, 60: 0.95, 80: 1.33, 100: 1.24},
    "Ne": {25: 6.79, 30: 8.54, 40: 9.26, 50: 8.66, 60: 7.65, 80: 5.62, 100: 4.06},
}
# Argon's yield in three cycles of 1200 nm, by the intensity in W/cm²: Pathak, Sato and Ishikawa,
# J. Chem. Phys. 153, 034110 (2020), read from the figure in LupoLab/optmat.
ARGON_YIELDS = {1e14: 7.255e-4, 2e14: 3.102e-2}


def hydrogen_cross_section(frequency):
    """In bohr², above the threshold: M. Stobbe, Ann. Phys. 399, 661 (1930)."""
    k = np.sqrt(2 * frequency - 1)
    shape = np.exp(-4 * np.arctan(k) / k) / -np.expm1(-2 * np.pi / k)
    return 2**9 * np.pi**2 / (3 * 137.035999) * (0.5 / frequency) ** 4 * shape
