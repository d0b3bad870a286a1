"""What is being computed, in words. Every plan and every summary begins with it."""

from collections.abc import Mapping
from typing import Any

from ..support.checks import spin_of
from ..support.constants import HARTREE_IN_EV
from .system import System

_SAMPLE_TEXTS = {
    "focus": "{:.3g} of the peak intensity",
    "cep": "a phase that is {:.3g} rad on",
    "alignment": "the light at {:.3g} rad to the axis",
    "vibration": "a bond of {:.4g} bohr",
}
_AVERAGE_TEXTS = {
    "cep": "the carrier-envelope phase",
    "alignment": "random alignment",
    "vibration": "the ground vibration",
}


def measured_threshold(system: System, spin: str) -> float | None:
    """That of the ground state, if this is its spin."""
    if system.species and spin == spin_of(system.active_electrons, None):
        return system.species.measured
    return None


def target_info(system: System, spin: str, is_ground: bool) -> dict[str, Any]:
    """What `heading` reads of a system, as `Run.info` has it."""
    species = system.species
    info: dict[str, Any] = {"species": species.name if species else "A potential of your own"}
    if not system.is_pair:
        info |= {"electrons": system.active_electrons, "core": system.core}
    if species and is_ground and (measured := measured_threshold(system, spin)):
        info |= {"measured_threshold": measured, "threshold_caveat": species.caveat}
    if species and species.model:
        info["model"] = species.model
    if system.correction:
        info["correction"] = system.correction
    return info


def _in_ev(energy: float) -> str:
    return f"{energy * HARTREE_IN_EV:.3f} eV"


def _first_line(info: Mapping[str, Any]) -> str:
    electrons = info.get("electrons", 2)
    text = f"{info.get('species', 'A stored system')}: {electrons} active electron"
    text += "s" if electrons > 1 else ""
    if core := info.get("core"):
        text += f" outside a frozen {core} core"
    if (own := info.get("ionization_energy", info.get("threshold"))) is not None:
        text += f"; ionisation energy {_in_ev(own)}"
        if measured := info.get("measured_threshold"):
            text += f", measured {_in_ev(measured)} {info['threshold_caveat']}".rstrip()
    return text


def _left_out(info: Mapping[str, Any]) -> list[str]:
    """Beside relativity and the nuclei's motion, which every run leaves out."""
    has_more = info.get("electrons", 2) > 2 or info.get("core") or "model" in info
    found = ["spin-orbit splitting"] if has_more and "measured_threshold" in info else []
    if info.get("core") or "model" in info:
        found.append("the core's motion")
    if has_more:
        found.append("the ion after it is made")
    return found


def sample_text(place: Mapping[str, float]) -> str:
    """Which of an average's samples it is."""
    return " and ".join(_SAMPLE_TEXTS[name].format(value) for name, value in place.items())


def _average_line(info: Mapping[str, Any]) -> str:
    keys = info["average"]
    over = [text for name, text in _AVERAGE_TEXTS.items() if name in keys]
    if "focus" in keys:
        gas = f", in a gas of {keys['length']:g} Rayleigh ranges" if "length" in keys else ""
        over.insert(0, f"a {keys['focus']} focus{gas}")
    line = f"Averaged over {' and '.join(over)}."
    if "vibration" in keys:
        line += " The bond length and the ionisation energy above are those of one sample."
    if info.get("error_budget", {}).keys() == {"average"}:
        line += " The errors are the quadrature's alone, as the samples did not measure theirs."
    return line + (f" Yields are in units of {info['units']}." if "units" in info else "")


def heading(info: Mapping[str, Any]) -> list[str]:
    lines = [_first_line(info)]
    if model := info.get("model"):
        lines.append(model)
    if correction := info.get("correction"):
        is_correlated = info.get("determinants", 1) > 1
        theory = "These orbitals have their" if is_correlated else "Hartree-Fock theory has its"
        lines.append(
            f"{theory} threshold matched to the measured one, by adding {correction:+.4f} hartree "
            "near the nucleus. match_threshold = false under [system] turns that off."
        )
    if "average" in info:
        lines.append(_average_line(info))
    if left_out := _left_out(info):
        lines.append(f"Left out: {'; '.join(left_out)}.")
    return lines
