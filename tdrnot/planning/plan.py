"""A plan: the keys that were chosen for a job, and what the job will cost."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ..model.needs import Choice, Choices

_ORDER = ("system", "grid", "absorber", "solver", "initial", "field", "times", "observe", "average")


@dataclass(frozen=True)
class Plan:
    """What `accuracy` chose for a job. Printed, it is a complete job file.

    Attributes
    ----------
    heading
        The species, its active electrons, and its ionisation energy beside the measured one.
    choices
        By dotted key, each with a ``value`` in atomic units and a ``reason``.
    seconds, memory
        Estimates of the time on one core with the checks, and of the bytes. They may be off by a
        factor of two, and by more if the checks refine the orbitals.
    notes
        What the plan does not promise.
    warnings
        Why the level of accuracy cannot be reached, if that is so.
    document
        The job with those keys filled in, as `Job` takes it.
    """

    choices: Choices
    seconds: float
    memory: float
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    document: dict[str, Any] = field(default_factory=dict)
    #: If version 0.3 found one pair of orbitals enough. Their occupation then says nothing.
    one_pair_suffices: bool = False
    #: Whether the job's checks are over, so that these are the keys of its result.
    is_settled: bool = False
    #: What is being computed.
    heading: list[str] = field(default_factory=list)

    @property
    def values(self) -> dict[str, Any]:
        return {key: choice.value for key, choice in self.choices.items()}

    @property
    def cost(self) -> str:
        for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1)):
            if self.seconds >= 2 * size or size == 1:
                time = f"{float(f'{max(self.seconds / size, 2):.2g}'):g} {unit}"
                break
        return (
            f"About {time} on one core, and {float(f'{self.memory / 1e6:.2g}'):,.0f} MB of memory."
        )

    def brief(self) -> str:
        """The choices without their reasons."""
        pairs = ", ".join(f"{key} = {_toml(value)}" for key, value in self.values.items())
        chosen = f"accuracy chose {pairs or 'nothing'}."
        return "\n".join([*self.heading, chosen, self.cost, *self.notes])

    def __str__(self) -> str:
        lines = [f"# {text}" for text in (*self.heading, self.cost, *self.notes, *self.warnings)]
        lines += [_line(key, value) for key, value in self.document.items() if key not in _ORDER]
        for name in _ORDER:
            if name == "field":  # Each pulse is a section of its own.
                heading, sections = f"[[{name}]]", self.document.get(name, [])
            else:
                heading, sections = f"[{name}]", [self.document.get(name)]
            for section in filter(None, sections):
                lines += ["", heading, *self._keys(name, section)]
        return "\n".join(lines) + "\n"

    def _keys(self, name: str, section: Mapping[str, Any]) -> list[str]:
        lines = []
        for key, value in section.items():
            choice = self.choices.get(f"{name}.{key}")
            if value is not None:
                lines.append(
                    f"{_line(key, value):<26}  # {choice.reason}" if choice else _line(key, value)
                )
        return lines

    def stored(self) -> dict[str, Any]:
        """The plan as plain data, without the document."""
        return {name: value for name, value in asdict(self).items() if name != "document"}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Plan":
        choices = {key: Choice(*pair) for key, pair in stored["choices"].items()}
        # Version 0.3 knew this only of its own choice.
        one_pair = stored.get("one_pair_suffices", "solver.orbitals" in choices)
        remarks = stored["notes"], stored["warnings"]
        later = stored.get("is_settled", False), stored.get("heading", [])
        return cls(choices, stored["seconds"], stored["memory"], *remarks, {}, one_pair, *later)


def _line(key: str, value: Any) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (_line(key, item) for key, item in value.items() if item is not None)
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
