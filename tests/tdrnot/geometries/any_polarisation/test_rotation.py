import numpy as np
import pytest
from scipy.linalg import expm

import tdrnot
from support import random_complex


@pytest.mark.parametrize("odd", [0, 1])
@pytest.mark.parametrize("momentum", [0.4j, -0.3 + 0.2j])
def test_an_atoms_boost_is_the_exponential_of_its_position(momentum, odd):
    geometry = tdrnot.SphericalGrid(None, 12, edges=[0, 2], order=4, axial=False).geometry
    block = geometry.blocks([0, 0])[odd]
    one = np.eye(block.columns.stop - block.columns.start, dtype=complex)
    rows = random_complex(np.random.default_rng(0), 2, len(one))
    expected = rows @ expm(1j * geometry.position_along(momentum, one, block))
    assert geometry.boost(rows, block, momentum) == pytest.approx(expected, abs=1e-11)
