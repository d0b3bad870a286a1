"""Small jobs that cross the features at random. A seed always gives the same one.

A new feature joins as one more draw, in the function for its section of the job. Add it after the
others there: each section has a random stream of its own, so the rest of every job stays as it is.
"""

import copy
import random
from dataclasses import dataclass, replace

from tdrnot.observables import BY_NAME

LINE = {"points": 101, "spacing": 0.4}
SPACE = {"edges": [0, 1, 3, 6, 9, 13, 17], "order": 7, "lmax": 3}
SYSTEMS = {
    "line": {},
    "polar line": {"model": "molecule", "positions": [-0.8, 0.7], "charges": [1.5, 1]},
    "atom": {"model": "atom"},
    "H2": {"model": "diatomic"},
    "HeH+": {"model": "diatomic", "distance": 1.46, "charges": [2, 1]},
    "Li line": {"charge": 3, "electrons": 3},
    "Be atom": {"model": "atom", "charge": 4, "electrons": 4},
    "Ne atom": {"model": "atom", "charge": 10, "electrons": 10, "core": "He"},
    "Mg atom": {"model": "atom", "charge": 12, "electrons": 12, "core": "Ne"},
}
#: From this seed on, a job has more than two electrons, and from the next a target by name.
FIRST_WITH_MANY, FIRST_NAMED = 300, 350
NAMED = {
    "H": {"target": "H"},
    "H2+": {"target": "H2+"},
    "Li": {"target": "Li"},
    "Ne model": {"target": "Ne", "model": "tong-lin"},
    "Ne": {"target": "Ne"},
    "one on a line": {"electrons": 1, "charge": 1},
    "Be": {"target": "Be"},
}
SYSTEMS |= NAMED
#: The orbitals of each such system, for each spin that is drawn.
MANY_ORBITALS = {
    "Li line": {"doublet": {"norbs": 8}, "quartet": {"norbs": 10}},
    "Be atom": {"singlet": {"orbitals": [3, 1]}, "triplet": {"orbitals": [3]}},
    "Ne atom": {"singlet": {"orbitals": [2, 1]}},
    "Mg atom": {"singlet": {"orbitals": [2, 1]}},
}
#: Each system's ionisation energy with its lowest spin and with the next, roughly.
BINDING = {
    "line": (0.76, 0.33),
    "polar line": (1.0, 0.62),
    "atom": (0.9, 0.18),
    "H2": (0.6, 0.22),
    "HeH+": (1.65, 0.8),
    "Li line": (0.31, 0.24),
    "Be atom": (0.35, 0.24),
    "Ne atom": (0.85,),
    "Mg atom": (0.28,),
    "H": (0.5,),
    "H2+": (1.1,),
    "Li": (0.2,),
    "Ne model": (0.79,),
    "Ne": (0.85,),
    "one on a line": (0.67,),
    "Be": (0.34,),
}
QUANTITIES = [name for name in BY_NAME if name not in ("norm", "dipole", "field", "ionization")]


@dataclass(frozen=True)
class Case:
    """``job`` starts from the last state of ``before``, if there is one."""

    system: str
    job: dict
    before: dict | None

    @property
    def is_line(self):
        return "line" in self.system

    @property
    def spin(self):
        return self.job["solver"]["spin"]

    @property
    def binding(self):
        return BINDING[self.system][self.spin in ("triplet", "quartet")]

    @property
    def pulses(self):
        return [*self.job.get("field", []), *(self.before or {}).get("field", [])]

    def changed(self, change):
        """``change`` edits the keys of each of its jobs in place."""
        jobs = copy.deepcopy([self.job, self.before])
        for job in filter(None, jobs):
            change(job)
        return replace(self, job=jobs[0], before=jobs[1])

    def with_pulses(self, change):
        return self.changed(lambda job: [change(pulse) for pulse in job.get("field", [])])


def _pulse(draw, binding, is_line, is_probe):
    shape = draw.choice(["sin2", "sin2", "gaussian", "flat_top", "kick"])
    pulse = {"shape": shape, "delay": draw.choice([0, 0, 1.3, 6])}
    pulse["amplitude"] = 10 ** draw.uniform(-7, -3) if is_probe else draw.uniform(0.003, 0.02)
    if shape != "kick":
        pulse["frequency"] = binding + draw.uniform(0.25, 0.45)
        if not is_probe and draw.random() < 0.25:
            pulse["frequency"] = draw.uniform(0.3, 0.6) * binding
        pulse["phase"] = draw.uniform(-3, 3)
        length = draw.uniform(12, 20)
        lengths = {"sin2": {"duration": length}, "gaussian": {"fwhm": length / 4}}
        pulse |= lengths.get(shape, {"ramp": length / 3, "duration": length})
    if not is_line and draw.random() < 0.35:
        pulse["angle"] = draw.choice(["90 deg", draw.uniform(-3, 3)])
    if not is_line and shape != "kick" and draw.random() < 0.15:
        pulse["ellipticity"] = draw.choice([1, -1, draw.uniform(-1, 1)])
    return pulse | ({"probe": True} if is_probe else {})


def _light(draw, binding, is_line):
    kinds = draw.choice([[False], [False], [False, False], [True], [True], [False, True]])
    return [_pulse(draw, binding, is_line, is_probe) for is_probe in kinds]


def _solver(draw, is_line, has_accuracy, is_turned):
    spin = draw.choice(["singlet", "singlet", "triplet"])
    solver = {"spin": spin, "gauge": draw.choice(["length", "velocity"])}
    kind = draw.choice(["fixed", "fixed", "fixed", "growing", "exact"])
    if has_accuracy:
        return solver
    solver["tolerance"] = draw.choice([1e-5, 1e-6] if is_line else [1e-4, 1e-5])
    if kind == "exact" and is_line:
        return solver | {"method": "exact"}
    if kind == "growing" and not is_turned:
        return solver | {"norbs": "auto", "max_norbs": 16}
    if is_line:
        return solver | {"norbs": 8}
    return solver | {"orbitals": [3, 1] if spin == "singlet" else [2]}


def _observe(draw, has_accuracy):
    quantities = draw.sample(QUANTITIES, draw.randrange(4))
    quantities += draw.choice([[], ["ionization"], ["ionization", "photoelectrons"]])
    if has_accuracy:  # With a yield, it does not wait for the dipole to ring out.
        return {"quantities": list(dict.fromkeys([*quantities, "ionization"]))}
    return {"quantities": quantities, "max_energy": 1.5, "energy_points": 60, "radius": 8}


def _box(draw, is_line):
    grid = dict(LINE if is_line else SPACE)
    if not is_line and draw.random() < 0.3:
        grid["l_tolerance"] = 1e-14
    times = {"end": draw.choice([50, 57.3]), "step": draw.choice([0.5, 0.5, 1])}
    return {"grid": grid, "absorber": {"start": 9, "strength": 0.8}, "times": times}


def is_turned(pulses):
    return any("angle" in pulse or "ellipticity" in pulse for pulse in pulses)


def _many_electrons(system, stream):
    """They take no probe and no turned light."""
    draw = stream("many")
    spin, orbitals = draw.choice(list(MANY_ORBITALS[system].items()))
    is_line, has_core = "line" in system, "core" in SYSTEMS[system]
    solver = {"spin": spin, "gauge": "length" if has_core else draw.choice(["length", "velocity"])}
    solver["tolerance"] = draw.choice([1e-5, 1e-6])
    job = {"system": SYSTEMS[system], "solver": solver | orbitals} | _box(stream("box"), is_line)
    if not is_line:
        job["grid"]["edges"] = [0, 0.1, 0.35, *SPACE["edges"][1:]]
    elif draw.random() < 0.25:
        job["solver"], job["grid"] = solver | {"method": "exact"}, {"points": 51, "spacing": 0.6}
    of_two_electrons = ("photoelectrons", "truncation")
    wanted = _observe(stream("observe"), has_accuracy=False)["quantities"]
    job["observe"] = {"quantities": [q for q in wanted if q not in of_two_electrons], "radius": 8}
    binding = Case(system, job, None).binding

    def light():
        return [_pulse(draw, binding, True, False) for _ in range(draw.choice([1, 1, 2]))]

    before = copy.deepcopy(job) | {"field": light(), "times": {"end": 42}}
    return Case(system, job | {"field": light()}, before if draw.random() < 0.25 else None)


def _named(system, stream):
    """One electron takes any light, and more take that of `_many_electrons`."""
    draw, is_line = stream("named"), "line" in system
    orbitals, has_core = {"Ne": [2, 1], "Be": [3, 1]}.get(system), system in ("Li", "Ne", "Be")
    job = {"system": dict(NAMED[system]), "solver": {"spin": "singlet" if orbitals else "doublet"}}
    binding, has_accuracy = Case(system, job, None).binding, draw.random() < 0.3

    def light():
        if orbitals:
            return [_pulse(draw, binding, True, False) for _ in range(draw.choice([1, 1, 2]))]
        return _light(draw, binding, is_line)

    job |= {"field": light(), "observe": _observe(stream("observe"), has_accuracy)}
    wanted = job["observe"]["quantities"]
    job["observe"]["quantities"] = [name for name in wanted if name != "truncation"]
    if has_core and draw.random() < 0.5:
        job["system"]["match_threshold"] = draw.random() < 0.7
    if not has_core:
        job["solver"]["gauge"] = draw.choice(["length", "velocity"])
    if system == "Ne model":
        job["initial"] = {"m": draw.choice([0, 1, -1])}
    elif system in ("H", "Li") and draw.random() < 0.25:
        job["initial"] = {"state": "excited", "level": "2p", "m": draw.choice([0, 1])}
    if has_accuracy:
        return Case(system, job | {"accuracy": "draft"}, None)
    job |= _box(stream("box"), is_line)
    job["solver"] |= {"tolerance": 1e-6} | ({"orbitals": orbitals} if orbitals else {})
    if "Ne" in system or has_core:
        job["grid"]["edges"] = [0, 0.1, 0.35, *SPACE["edges"][1:]]
    if "state" in job.get("initial", {}):  # It must stay clear of the absorber.
        job["grid"]["edges"] = [*job["grid"]["edges"], 22, 27, 32, 37]
        job["absorber"]["start"], job["observe"]["radius"] = 26, 22
    if draw.random() < 0.3:
        job["observe"]["count"] = "freed"
    if "initial" in job or draw.random() < 0.75:
        return Case(system, job, None)
    return Case(system, job, copy.deepcopy(job) | {"field": light(), "times": {"end": 42}})


def case(seed):
    def stream(name):
        return random.Random(f"{seed} {name}")

    if seed >= FIRST_NAMED:
        return _named(list(NAMED)[seed % len(NAMED)], stream)
    if seed >= FIRST_WITH_MANY:
        systems = list(MANY_ORBITALS)
        return _many_electrons(systems[seed % len(systems)], stream)
    system = stream("system").choice(["line", "line", "polar line", "atom", "atom", "H2", "HeH+"])
    is_line, has_accuracy = "line" in system, stream("accuracy").random() < 0.12
    spin = _solver(stream("solver"), is_line, has_accuracy, False)["spin"]
    binding = BINDING[system][spin == "triplet"]
    job = {"system": SYSTEMS[system], "field": _light(stream("light"), binding, is_line)}
    start = stream("start").choice(["ground"] * 5 + ["stored"] * 2 + ["excited"])
    earlier = _light(stream("earlier"), binding, is_line) if start == "stored" else []
    solver = _solver(stream("solver"), is_line, has_accuracy, is_turned(job["field"] + earlier))
    job |= {"solver": solver, "observe": _observe(stream("observe"), has_accuracy)}
    if has_accuracy:
        return Case(system, job | {"accuracy": "draft"}, None)
    job |= _box(stream("box"), is_line)
    if not is_line and spin == "singlet" and stream("far field").random() < 0.3:
        job["grid"]["multipole_radius"] = 10
    if stream("count").random() < 0.25:
        job["observe"]["count"] = "freed"
    if stream("ion step").random() < 0.15:
        job["observe"]["ion_step"] = 0.3
    if is_line and stream("verify").random() < 0.12:
        job["verify"] = True
    if start == "excited" and is_line:
        job["initial"] = {"state": "excited"}
        job["observe"]["populations"] = [0, 1]
    before = copy.deepcopy(job) | {"field": earlier, "times": {"end": 42}} if earlier else None
    if is_line:  # An excited state has two leading pairs.
        probe_size = {"probe_norbs": 16 if "initial" in job else 8}
    else:  # In light along x, (4, 2) may part two pairs of like weight, and keep either of them.
        probe_size = {"probe_orbitals": [6, 2] if is_turned(earlier + job["field"]) else [4, 2]}
    for own, pulses in ((before, earlier), (job, earlier + job["field"])):
        if own and solver.get("method") != "exact" and any(p.get("probe") for p in pulses):
            own["solver"] |= probe_size
    return Case(system, job, before)
