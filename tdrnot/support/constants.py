"""Physical constants in SI units, from CODATA 2022.

Importing `scipy.constants` would take a sixth of a short job. A test compares the two.
"""

BOHR_RADIUS = 5.29177210544e-11
ATOMIC_TIME = 2.4188843265864e-17
ATOMIC_FIELD = 5.14220675112e11
HARTREE_IN_EV = 27.211386245981
PERMITTIVITY = 8.8541878188e-12
SPEED_OF_LIGHT = 299792458.0
#: The proton's, the alpha particle's and the atomic mass unit, over the electron's.
PROTON_MASS, ALPHA_MASS, DALTON = 1836.152673426, 7294.29954171, 1822.888486278
FINE_STRUCTURE = 7.2973525643e-3
