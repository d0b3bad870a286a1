"""What an axis shows: its name, and its unit in the atomic and the laboratory system."""

from dataclasses import dataclass

from ..reading.units import scale

SYSTEMS = ("atomic", "lab")

_NM, _FS, _EV = scale("nm", "length"), scale("fs", "time"), scale("eV", "energy")
#: Each laboratory unit, in atomic units.
_LAB = {
    "nm": _NM,
    "fs": _FS,
    "as": _FS / 1000,
    "eV": _EV,
    "1/nm": 1 / _NM,
    "1/nm²": _NM**-2,
    "1/nm³": _NM**-3,
    "1/fs": 1 / _FS,
    "1/eV": 1 / _EV,
    "1/(eV sr)": 1 / _EV,
    "nm/fs": _NM / _FS,
    "nm/fs²": _NM / _FS**2,
    "nm²/fs²": (_NM / _FS) ** 2,
    "nm² fs²": (_NM * _FS) ** 2,
    "V/nm": scale("V/nm", "field"),
    "Mb": 1e-4 * _NM**2,
}


@dataclass(frozen=True)
class Quantity:
    name: str
    #: The laboratory unit. It is empty for a pure number, and any other is shown in both systems.
    unit: str = ""

    def label(self, system: str) -> str:
        unit = "a.u." if system == "atomic" and self.unit in _LAB else self.unit
        return f"{self.name} ({unit or 'dimensionless'})"

    def size(self, system: str) -> float:
        """Divide by this to show a value."""
        return _LAB.get(self.unit, 1.0) if system == "lab" else 1.0


TIME, ENERGY = Quantity("t", "fs"), Quantity("energy", "eV")

#: The recorded observables, and the columns of a scan.
RECORDED = {
    "t": TIME,
    "dipole": Quantity("dipole", "nm"),
    "probe_dipole": Quantity("probe's dipole", "nm"),
    "probe_field": Quantity("probe's field", "V/nm"),
    "norm": Quantity("norm"),
    "energy": ENERGY,
    "velocity": Quantity("velocity", "nm/fs"),
    "acceleration": Quantity("acceleration", "nm/fs²"),
    "field": Quantity("field", "V/nm"),
    "norbs": Quantity("$N_o$"),
    "entropy": Quantity("entropy"),
    "populations": Quantity("populations"),
    "autocorrelation": Quantity("|autocorrelation|"),
    "occupations": Quantity("occupations"),
    "ionization": Quantity("ionisation"),
    "ion_levels": Quantity("ionic yields"),
    "truncation": Quantity("truncation residual", "eV"),
    "error_bound": Quantity("bound on the error of Ψ"),
    "density": Quantity("density", "1/nm"),
    "current": Quantity("current", "1/fs"),
    "seconds": Quantity("computing time", "s"),
}
