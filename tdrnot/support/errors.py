"""What can go wrong. Bad arguments raise `ValueError`."""

from typing import Any

from .notices import PhysicsWarning as PhysicsWarning


class BuildError(RuntimeError):
    """A kernel could not be compiled, stored or loaded."""


class ConvergenceError(RuntimeError):
    """A stationary state was not found. ``state`` is the best one reached, if there is one."""

    def __init__(self, message: str, state: Any = None) -> None:
        super().__init__(message)
        self.state = state


class PropagationError(RuntimeError):
    """A run could not go on at ``time``. ``run`` holds the results so far."""

    def __init__(self, message: str, time: float = float("nan"), run: Any = None) -> None:
        super().__init__(message)
        self.time, self.run = time, run


class FieldError(PropagationError, ValueError):
    """The field was not finite at some time within a run."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. ``run`` holds the results so far."""

    def __init__(self, message: str, run: Any = None) -> None:
        super().__init__(message)
        self.run = run
