"""What a kernel is specialised to."""

from dataclasses import dataclass

from derivations.spin import SPINS

MAX_NORBS = 128


@dataclass(frozen=True)
class Spec:
    """An orbital count N_o and a spin sector."""

    norbs: int
    spin: str

    def __post_init__(self) -> None:
        if self.spin not in SPINS:
            raise ValueError(f"spin must be 'singlet' or 'triplet', not {self.spin!r}")
        if self.norbs % 2 or not 2 <= self.norbs <= MAX_NORBS:
            raise ValueError(
                f"norbs must be even and between 2 and {MAX_NORBS}, not {self.norbs}: "
                "it counts spin orbitals, which come in pairs"
            )

    @property
    def name(self) -> str:
        return f"{self.spin}_{self.norbs}"
