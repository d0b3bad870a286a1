"""The key ``target``, which stands for the other keys of [system]."""

import re
from typing import Any

from ..model.room import ROOMS
from ..model.species import NamedTarget

#: A target says these itself. It has only defaults for any others.
_FIXED = ("charge", "charges", "electrons", "potential", "constants")
#: Of an unknown name, so much is repeated.
_SHOWN = 40


def _plain(name: object) -> str:
    return re.sub(r"[\s^_]", "", str(name)).replace("−", "-").casefold()


def _targets() -> list[NamedTarget]:
    found = {each.spellings: each for room in ROOMS.values() for each in room.job_input.targets}
    return list(found.values())


def _named(name: object) -> NamedTarget:
    for target in _targets():
        if _plain(name) in map(_plain, target.spellings):
            return target
    known = ", ".join(target.spellings[0] for target in _targets())
    raise ValueError(
        f"target: there is none named {str(name)[:_SHOWN]!r}. Choose from {known}. These are the "
        "light atoms and ions whose ground state is ¹S or ²S, and the molecules of one or two "
        "electrons. An open p shell has no single spherical state, and a heavier atom needs its "
        "spin-orbit splitting. If you accept that, give model, charge, electrons and core instead."
    )


def expanded(section: Any) -> Any:
    """[system] with the keys that its target stands for, in the place of that."""
    if not isinstance(section, dict) or "target" not in section:
        return section
    given = dict(section)
    target = _named(given.pop("target"))
    name, usual = target.spellings[0], next(iter(target.models))
    for key in (key for key in _FIXED if key in given):
        raise ValueError(f'target = "{name}" takes the place of {key}: remove one of the two')
    model = str(given.get("model", usual)).strip().lower().replace("-", "_").replace(" ", "_")
    if model not in target.models:
        known = " or ".join(f'"{each.replace("_", "-")}"' for each in target.models)
        raise ValueError(f'target = "{name}" takes model = {known}: remove model, or change it')
    return {**target.models[model], **given, "model": model}
