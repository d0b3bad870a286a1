"""What the two solvers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Generic

from numpy.typing import ArrayLike

from ..diagnostics.initial_state import stationary_hazards
from ..diagnostics.monitor import LAST_OCCUPATION
from ..model.electrons import ElectronState, S
from ..model.one_electron_levels import one_electron_level
from ..model.run import Run
from ..model.system import System
from ..observables.context import Observable
from ..propagation.assemble import propagate
from ..propagation.drive import Progress
from ..propagation.method import Method
from ..propagation.request import Request
from ..pulses.base import Pulse
from ..pulses.field import Field
from ..stationary.interface import StationaryStates
from ..support import notices


class Propagator(ABC, Generic[S]):
    """The face that a `Method` shows to users."""

    system: System[Any]
    spin: str
    method: Method[S]
    #: It is absent if every exact level is stationary as it is.
    stationary: StationaryStates | None = None
    #: A run warns if its weakest orbital's occupation passes this.
    last_occupation = LAST_OCCUPATION

    @property
    def settings(self) -> dict[str, Any]:
        """The solver's options, and the key of its kernel."""
        return self.method.settings

    @abstractmethod
    def ground_state(self) -> S:
        """The lowest state of the spin sector."""

    def level(self, name: str | int, m: int | None = None) -> Any:
        """A bound level of a single electron, by a name such as ``"3p"`` or by its number from 0.

        ``m`` is about the z axis, and is by default the lowest that the level has.
        """
        if not self.system.is_single:
            raise ValueError("level needs one active electron: use ExactSolver.eigenstates")
        state = one_electron_level(self.system, name, m)
        notices.warn(notices.messages(stationary_hazards(self.system, state)))
        return state

    def propagate(
        self,
        state: ElectronState,
        field: Field | Pulse | None,
        times: ArrayLike,
        observe: Iterable[str | Observable] = ("occupations",),
        *,
        tolerance: float | None = None,
        progress: Progress | None = None,
        resume: Run | None = None,
        probe: Pulse | Field | None = None,
        probe_orbitals: Sequence[int] | None = None,
        probe_norbs: int | None = None,
    ) -> Run:
        """Propagate a state of either solver in real time.

        Parameters
        ----------
        field
            None for free motion. A pulse takes the gauge that a job would: velocity in 1D, and
            else length.
        times
            Increasing times at which to record. The first is the start.
        observe
            What to record beside norm and dipole; see `tdrnot.observables`.
        tolerance
            The error allowed in each time step, relative to ‖Ψ‖. The default is 1e-8 in 1D and
            1e-6 for an atom, and both leave the dipole right to about 1e-7. With ``norbs="auto"``
            it is 1e-6. Light that is too faint for it makes it tighter.
        progress
            Called at least every 5 a.u. with the time and a function that returns the run so far.
        resume
            An unfinished or shorter run of the same call, to go on from.
        probe
            Weak light, which is taken to first order. The run then has ``probe_dipole``,
            ``probe_field`` and ``probed``.
        probe_orbitals, probe_norbs
            The orbitals of the part that absorbed it, for an atom and in 1D. Keep them even.

        Raises
        ------
        PropagationError, Interrupted
            With the results so far in their ``run``.
        """
        given = {"orbitals": probe_orbitals, "norbs": probe_norbs}
        size = {key: value for key, value in given.items() if value is not None}
        request = Request(
            state, field, times, observe, tolerance, resume, probe, size, self.last_occupation
        )
        run = propagate(self.method, self.stationary, request, progress)
        notices.warn(run.warnings)
        return run
