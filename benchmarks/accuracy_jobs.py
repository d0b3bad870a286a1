"""Jobs that state only their physics, on which the stated errors are judged."""

import runpy
from collections.abc import Iterable
from pathlib import Path
from typing import Any

Document = dict[str, Any]

YIELD, SPECTRUM, HARMONICS = ["ionization"], ["ionization", "photoelectrons"], ["acceleration"]
HELIUM, LINE = {"model": "atom"}, {"model": "helium"}
H2 = {"model": "diatomic"}
HEH = {"model": "diatomic", "distance": 1.46, "charges": [2, 1]}


def pulse(colour: str, intensity: float, duration: str, **more: Any) -> Document:
    carrier = {"wavelength" if "nm" in colour else "frequency": colour}
    length = {"fwhm" if more.get("shape") == "gaussian" else "duration": duration}
    return {"shape": "sin2", **carrier, "intensity": f"{intensity} W/cm2", **length, **more}


def ion(charge: int) -> Document:
    return {"model": "atom", "charge": charge}


def job(system: Document, pulses: Any, quantities: list[str], **more: Any) -> Document:
    document = {"system": system, "field": pulses, "observe": {"quantities": quantities}}
    return {"accuracy": "normal", **document, **more}


def drawn(seeds: Iterable[int]) -> dict[str, Document]:
    """The target and the light of the tests' random jobs, with a yield and any spectrum.

    The truths of light along x take hours, as do those of a kick's spectrum. So the former jobs are
    left out, and the latter have a yield alone.
    """
    generator = runpy.run_path(str(Path(__file__).parents[1] / "tests/random_jobs/generator.py"))
    found = {}
    for seed in seeds:
        case = generator["case"](seed)
        if generator["is_turned"](case.job["field"]):
            continue
        has_kick = any(each["shape"] == "kick" for each in case.job["field"])
        wants_spectrum = "photoelectrons" in case.job["observe"]["quantities"] and not has_kick
        solver = {key: case.job["solver"][key] for key in ("spin", "gauge")}
        found[f"seed {seed}, {case.system}"] = job(
            case.job["system"], case.job["field"], SPECTRUM if wants_spectrum else YIELD
        ) | {"solver": solver}
    return found


TRIPLET = {"spin": "triplet"}
#: The weights and the estimates were set with these in view.
TUNED = {
    "He, 28 eV, 10 fs": job(HELIUM, pulse("28 eV", 1e11, "10 fs"), YIELD),
    "He, 25 eV, at the threshold": job(HELIUM, pulse("25 eV", 3e12, "15 cycles"), YIELD),
    "He, 21.2 eV, on 1s2p": job(HELIUM, pulse("21.2 eV", 2e14, "30 cycles"), YIELD),
    "He, 36 eV, spectrum": job(HELIUM, pulse("36 eV", 1e14, "0.2 fs", shape="gaussian"), SPECTRUM),
    "He, 40 eV, 10 fs, spectrum": job(HELIUM, pulse("40 eV", 1e11, "10 fs"), SPECTRUM),
    "He, 800 nm": job(HELIUM, pulse("800 nm", 4e14, "4 cycles"), YIELD),
    "He, 310 nm, draft": job(HELIUM, pulse("310 nm", 4e14, "3 cycles"), YIELD, accuracy="draft"),
    "He, 390 nm, 6 fs": job(HELIUM, pulse("390 nm", 5.69e14, "6 fs", shape="gaussian"), YIELD),
    "He, 500 nm, harmonics": job(HELIUM, pulse("500 nm", 4e14, "3 cycles"), HARMONICS),
    "He triplet, 14 eV, spectrum": job(
        HELIUM, pulse("14 eV", 1e12, "7 cycles"), SPECTRUM, solver=TRIPLET
    ),
    "H⁻, 10 eV, draft": job(ion(1), pulse("10 eV", 1e12, "9 cycles"), YIELD, accuracy="draft"),
    "Li⁺, 90 eV, high": job(ion(3), pulse("90 eV", 1e16, "16 cycles"), YIELD, accuracy="high"),
    "Li⁺ triplet, 500 nm": job(ion(3), pulse("500 nm", 3e14, "2 cycles"), YIELD, solver=TRIPLET),
    "HeH⁺, 55 eV": job(HEH, pulse("55 eV", 1e13, "10 cycles"), YIELD),
    "H₂, 20 eV, draft": job(H2, pulse("20 eV", 1e12, "10 cycles"), YIELD, accuracy="draft"),
    "line, 530 nm": job(LINE, pulse("530 nm", 5e14, "4 cycles"), YIELD),
    "line, 700 nm, harmonics": job(LINE, pulse("700 nm", 2e14, "3 cycles"), HARMONICS),
    "line, 27 eV, entropy": job(
        LINE, pulse("27 eV", 2e15, "1.5 fs"), ["entropy"], accuracy="draft"
    ),
    "line triplet, 18 eV, spectrum": job(
        LINE, pulse("18 eV", 1e12, "8 cycles"), SPECTRUM, solver=TRIPLET
    ),
    "line, probe, absorption": job(
        LINE, pulse("30 eV", 1e10, "0.15 fs", shape="gaussian", probe=True), ["occupations"]
    ),
    "He, 33 eV, 5 fs": job(HELIUM, pulse("33 eV", 1e13, "5 fs"), YIELD),
    "He, 23.1 eV, on 1s3p": job(HELIUM, pulse("23.1 eV", 1e14, "20 cycles"), YIELD),
    "He, 30 and 45 eV, spectrum": job(
        HELIUM, [pulse("30 eV", 2e12, "8 cycles"), pulse("45 eV", 4e12, "12 cycles")], SPECTRUM
    ),
    "He, 600 nm": job(HELIUM, pulse("600 nm", 7e14, "3 cycles"), YIELD),
    "He, 200 nm, draft": job(HELIUM, pulse("200 nm", 2e14, "8 cycles"), YIELD, accuracy="draft"),
    "He triplet, 5.2 eV, at the threshold": job(
        HELIUM, pulse("5.2 eV", 1e10, "8 cycles"), YIELD, solver=TRIPLET
    ),
    "Be²⁺, 200 eV, spectrum": job(ion(4), pulse("200 eV", 1e16, "20 cycles"), SPECTRUM),
    "H₂, 17.5 eV, at the threshold": job(H2, pulse("17.5 eV", 1e12, "12 cycles"), YIELD),
    "HeH⁺, 48 eV, draft": job(HEH, pulse("48 eV", 1e14, "20 cycles"), YIELD, accuracy="draft"),
    "line, 14.5 eV, resonant": job(LINE, pulse("14.5 eV", 2e13, "15 cycles"), YIELD),
    "line, 400 nm, dipole": job(
        LINE, pulse("400 nm", 5e13, "4 cycles"), ["dipole"], times={"end": 230}
    ),
} | drawn([*range(7), *range(100, 112)])
#: These were drawn once the design was fixed.
FRESH = {
    "He, 26.5 eV, 8 fs": job(HELIUM, pulse("26.5 eV", 5e11, "8 fs"), YIELD),
    "He, 23.7 eV, on 1s4p": job(HELIUM, pulse("23.7 eV", 1e12, "12 cycles"), YIELD),
    "He, 31 eV, spectrum": job(HELIUM, pulse("31 eV", 3e13, "2 fs"), SPECTRUM),
    "He, 13 eV, two photons": job(HELIUM, pulse("13 eV", 5e13, "14 cycles"), YIELD),
    "He, 700 nm": job(HELIUM, pulse("700 nm", 5e14, "2 cycles"), YIELD),
    "He triplet, 8 eV": job(HELIUM, pulse("8 eV", 2e11, "10 cycles"), YIELD, solver=TRIPLET),
    "Li⁺, 77 eV, at the threshold": job(ion(3), pulse("77 eV", 1e14, "25 cycles"), YIELD),
    "H₂, 23 eV, draft": job(H2, pulse("23 eV", 1e13, "8 cycles"), YIELD, accuracy="draft"),
    "HeH⁺, 52 eV": job(HEH, pulse("52 eV", 3e13, "14 cycles"), YIELD),
    "line, 480 nm": job(LINE, pulse("480 nm", 2.5e14, "3 cycles"), YIELD),
    "line, 900 nm, draft": job(LINE, pulse("900 nm", 2e14, "2 cycles"), YIELD, accuracy="draft"),
    "line, 600 nm, harmonics": job(LINE, pulse("600 nm", 2.5e14, "3 cycles"), HARMONICS),
} | drawn(range(200, 210))
