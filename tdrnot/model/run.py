"""The result of a propagation."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..legacy import messages as legacy
from ..legacy import pickles
from ..support import checks as check
from ..support.checks import Reals
from ..support.notices import code_of
from . import labels
from .comparison import Comparison
from .electrons import ElectronState, FirstOrder


@dataclass
class Run:
    """Observables against time. Each is an attribute with one row per time, as ``run.dipole``.

    Attributes
    ----------
    t
        The times.
    data
        The observables by name.
    final, final_time
        The last state reached and its time, which in an unfinished run may be past ``t[-1]``.
    info
        The solver's settings, and the work it did.
    warnings
        The messages of the `PhysicsWarning` that the run gave. Each ends with its code.
    probed
        With a probe, the run of the part that absorbed or emitted one of its photons.
    errors
        The absolute error of each observable's last row, if its job measured them.
    frames
        The orbitals and the plane's density, if they were observed, at the times ``frames["t"]``.
    excitation
        The populations of the bound excited states at the end, by name, if a job recorded them.
    """

    t: Reals
    data: dict[str, NDArray[Any]]
    final: ElectronState
    final_time: float
    info: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: The collected photoelectrons, and what else the run needs to go on with its ion.
    spectra: dict[str, NDArray[Any]] = field(default_factory=dict)
    carried: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: With "field" observed: the field between the recorded times; see `pulses.impulses`.
    impulses: Reals | None = None
    probed: "Run | None" = None
    impulses_x: Reals | None = None
    errors: dict[str, Any] = field(default_factory=dict)
    #: The runs by which those were measured.
    comparisons: list[Comparison] = field(default_factory=list)
    frames: dict[str, NDArray[Any]] = field(default_factory=dict)

    def set_comparisons(self, comparisons: list[Comparison]) -> None:
        """The probe's part is compared with theirs."""
        self.comparisons = comparisons
        if self.probed:
            self.probed.comparisons = [
                pair._replace(first=pair.first and pair.first.probed, second=pair.second.probed)
                for pair in comparisons
            ]

    def until(self, end: float) -> "Run":
        """The rows up to this time. All else stays that of the whole run."""
        rows = int(np.searchsorted(self.t, end + 1e-9, "right"))
        if rows == len(self.t):
            return self
        data = {name: values[:rows] for name, values in self.data.items()}
        found = replace(self, t=self.t[:rows], data=data)
        found.probed = self.probed.until(end) if self.probed else None
        for name in ("impulses", "impulses_x"):
            if (impulses := getattr(self, name)) is not None:
                setattr(found, name, impulses[: rows - 1])
        return found

    def copied(self) -> "Run":
        """One whose ``info`` and ``warnings`` may be changed. It shares the arrays."""
        probed = self.probed.copied() if self.probed else None
        return replace(self, info=dict(self.info), warnings=list(self.warnings), probed=probed)

    def set_impulses(self, vectors: Any) -> None:
        """Store both components of impulses that are given as z + ix."""
        self.impulses = vectors.real
        self.impulses_x = vectors.imag if np.iscomplexobj(vectors) else None

    def set_probed(self, probed: "Run") -> None:
        """The last state takes the probe's part along, so that a later run can go on with it."""
        self.probed = probed
        if probed.final.norm:
            onset = complex(*probed.info["probe_onset"]) if "probe_onset" in probed.info else None
            absorbed = probed.info.get("absorbed_norm", 0.0)
            self.final = self.final.replace(first_order=FirstOrder(probed.final, onset, absorbed))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickles.run_fields(state))
        if self.probed:
            self.set_probed(self.probed)

    def __getattr__(self, name: str) -> Any:
        data = self.__dict__.get("data", {})
        if name == "excitation" and name not in data:
            return self._excitation()
        if name not in data and name in self.__dict__.get("frames", {}):
            return self.frames[name]
        if name not in data:
            raise AttributeError(
                f"the run has no {name!r}: it recorded {', '.join(data)}. Add it to `observe`."
            )
        return np.asarray(data[name])

    def _excitation(self) -> dict[str, float]:
        if "excitation" not in self.info:
            raise AttributeError(
                "the run has no excitation: add it to the quantities of a job that goes on until "
                "its light is over"
            )
        return dict(self.info["excitation"])

    @property
    def warning_codes(self) -> list[str]:
        """The code of each of the warnings, such as "few-orbitals"."""
        return [code_of(legacy.with_code(message)) or "" for message in self.warnings]

    def to_xarray(self) -> Any:
        """The run as an `xarray.Dataset`, with coordinates and units. It needs that package."""
        return labels.to_xarray(self, driven_parts(self))

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.data, *self.frames]

    def __repr__(self) -> str:
        return f"<Run: {len(self.t)} times up to t = {self.final_time:g}; {', '.join(self.data)}>"


def one_run(run: Any) -> Run:
    """A run, or the only one among those that `run_job` returns."""
    if isinstance(run, Mapping) and len(run) == 1:
        (run,) = run.values()
    if isinstance(run, Mapping) and run:
        raise ValueError(f"run holds several: choose one, as in runs[{next(iter(run))!r}]")
    if isinstance(run, str | os.PathLike):
        raise ValueError("run must be a tdrnot.Run, not a path: open it with tdrnot.load")
    check.instance("run", run, Run)
    return cast(Run, run)


def refuse_average(run: Run, what: str) -> None:
    if "average" in run.info:
        raise ValueError(
            f"{what} needs a single run, and an average has only yields and photoelectrons: use "
            "one of its samples"
        )


def driven_parts(run: Run) -> list[Run]:
    """A run and its probe's part, but only the latter if nothing else moves the initial state."""
    if run.probed is None:
        return [run]
    has_field = any(run.info.get(key) for key in ("waveform", "kicks", "kicks_x"))
    if has_field or not run.info.get("stationary_start"):
        return [run, run.probed]
    return [run.probed]


@dataclass(frozen=True)
class BareRun:
    """One row per time. The occupations ⟨k̃|k̃⟩ keep the order of the ground state."""

    t: Reals
    dipole: Reals
    occupations: Reals
