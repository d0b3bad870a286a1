"""The keys of a job file, their units and their defaults. docs/jobs.md describes each."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    create_model,
    model_validator,
)

from ..legacy import editions
from ..model.keys import Key
from ..model.one_electron_levels import MAX_LEVEL, state_name
from ..model.room import ROOMS
from ..model.system import DEFAULT_RADIUS
from ..observables import NAMES
from ..observables.excitation import COUNTS
from ..observables.frames import DEFAULT_ORBITALS, MAX_ORBITALS
from ..observables.outflow import DEFAULT_STEP, MAX_STEP, MIN_STEP
from ..observables.photoelectrons import DEFAULT_MAX_ENERGY, DEFAULT_POINTS, MAX_POINTS
from ..observables.surroundings import MAX_RADIUS
from ..observables.yields import DEFAULT_LEVELS, MAX_LEVELS
from ..planning.case import AIMS
from ..propagation.orbital_integrator import FORMS, PRECISIONS
from ..pulses import GAUGES
from ..pulses.polarisation import direction
from ..reading import units
from ..solvers.options import CONVENTIONS, INTEGRATORS
from ..support import checks as check
from . import targets


def _unit(kind: str) -> BeforeValidator:
    def convert(value: object, info: ValidationInfo) -> float:
        # Cycles are a pulse's own, and else those of the first pulse that has a carrier.
        pulses = [info.data, *(vars(pulse) for pulse in (info.context or {}).get("pulses", []))]
        carrier = next(filter(None, map(_carrier, pulses)), None)
        return units.quantity(value, kind, 2 * math.pi / carrier if carrier else None)

    convert.kind = kind  # type: ignore[attr-defined]
    return BeforeValidator(convert)


def _carrier(pulse: dict[str, Any]) -> float | None:
    wavelength = (pulse or {}).get("wavelength")
    return units.photon_energy(wavelength) if wavelength else (pulse or {}).get("frequency")


def _word(name: str, known: Collection[str]) -> BeforeValidator:
    def convert(value: object) -> str:
        word = str(value).strip().lower().replace("-", "_").replace(" ", "_")
        return check.choice(name, word.replace("isation", "ization").replace("²", "2"), known)

    return BeforeValidator(convert)


def _whole(value: object) -> int:
    number = units.quantity(value, "number")
    if not number.is_integer():
        raise ValueError(f"{value!r} must be a whole number")
    return int(number)


def _count(value: object) -> int | str:
    try:
        return "auto" if value == "auto" else _whole(value)
    except ValueError:
        raise ValueError(f'{value!r} must be a whole number, or "auto"') from None


def _level(value: object) -> int | str:
    """A level's number, or a state's name."""
    if isinstance(value, str) and (name := state_name(value)):
        return name
    try:
        return check.integer("a level", _whole(value), 0, MAX_LEVEL)
    except ValueError:
        raise ValueError(
            f"{value!r} must be a whole number from 0 to {MAX_LEVEL}, or the name of a state, such "
            'as "1s2p" or "1σg1σu", or for one electron "3p"'
        ) from None


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


Number = Annotated[float, _unit("number")]
Whole = Annotated[int, BeforeValidator(_whole)]
Length = Annotated[float, _unit("length")]
Time = Annotated[float, _unit("time")]
Frequency = Annotated[float, _unit("frequency"), Field(gt=0)]
Column = Annotated[Whole, Field(ge=1)]


#: Words of the field that are no keys, and that the nearest key in spelling would not help with.
_OTHER_NAMES = {
    **dict.fromkeys(
        ("polarization", "polarisation", "direction", "helicity", "orientation"),
        "a pulse's polarisation is given by its angle and its ellipticity",
    ),
    **dict.fromkeys(
        ("cep", "carrier_envelope_phase"),
        "a pulse's key for it is phase, and [average] takes cep = true",
    ),
    **dict.fromkeys(("cycles", "ncycles"), 'write a pulse\'s duration as in "4 cycles"'),
    **dict.fromkeys(("omega", "photon_energy"), "a pulse's key for it is frequency"),
    "envelope": "a pulse's key for it is shape, and envelope_of says whether it is A's or E's",
    **dict.fromkeys(("chirp", "dispersion"), 'give it as a group-delay dispersion: gdd = "20 fs2"'),
    "harmonics": 'a pulse with shape = "train" lists them as its orders',
}


class Section(BaseModel):
    #: For a section with variants: the key that selects one, and the further keys of each.
    SELECTOR: ClassVar[str] = ""
    VARIANTS: ClassVar[dict[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: object) -> object:
        if not isinstance(values, dict):
            raise ValueError(f"it must be a table with keys such as {', '.join(cls.model_fields)}")
        for key in values:
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}: {cls._advice(key)}")
        return values

    @classmethod
    def _advice(cls, key: str) -> str:
        if key in ("accuracy", "verify"):
            return "it belongs at the top of the file, before the first [section]"
        if key in _OTHER_NAMES:
            return _OTHER_NAMES[key]
        homes = [name for name, section in SECTIONS.items() if key in section.model_fields]
        return (
            f"it belongs under [{homes[0]}]" if homes else check.suggestion(key, cls.model_fields)
        )

    @model_validator(mode="after")
    def _keys_of_variant(self) -> Self:
        if self.SELECTOR:
            variant = getattr(self, self.SELECTOR)
            allowed = self.VARIANTS[variant].split()
            for key in sorted(self.model_fields_set - {self.SELECTOR, *allowed}):
                raise ValueError(
                    f'{key} does not apply to {self.SELECTOR} = "{variant}", which takes '
                    f"{', '.join(allowed) or 'no other key'}: remove it, or set {self.SELECTOR}"
                )
        return self

    def one_of(self, *keys: str) -> str:
        """The one key among these that is given."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            choice = "exactly one of " if len(keys) > 1 else ""
            raise ValueError(f"give {choice}{', '.join(keys)}")
        return given[0]


class Curve(Section):
    """A formula, written as plain text, or a table."""

    formula: str | None = None
    table: str | None = None
    columns: tuple[Column, Column] | None = None
    units: tuple[str, str] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.one_of("formula", "table") == "formula" and (self.columns or self.units):
            raise ValueError("columns and units apply to a table; formulas are in atomic units")
        return self


def _curve(value: object) -> object:
    return {"formula": str(value)} if isinstance(value, str | int | float) else value


CurveKey = Annotated[Curve | None, BeforeValidator(_curve)]


class SpectrumTable(Section):
    table: str
    columns: Annotated[list[Column], Field(min_length=2, max_length=3)] | None = None
    units: Annotated[list[str], BeforeValidator(_listed), Field(max_length=3)] | None = None
    background: Annotated[Number, Field(ge=0, lt=1)] = 0.0


def _file(value: object) -> object:
    return {"table": value} if isinstance(value, str) else value


def _for_each(kind: str, least: float = -math.inf) -> BeforeValidator:
    """One quantity, or for a train a list of them."""

    def convert(value: object) -> float | list[float] | None:
        if value is None and kind != "angle":
            return None
        numbers = [units.quantity(item, kind) for item in _listed(value)]
        if not numbers or min(numbers) < least:
            raise ValueError(
                f"it must be greater than or equal to {least:g}" if numbers else "it is empty"
            )
        return numbers if isinstance(value, list | tuple) else numbers[0]

    convert.kind = kind  # type: ignore[attr-defined]
    return BeforeValidator(convert)


_KINDS: dict[str, Any] = {
    "whole": Whole,
    "flag": bool,
    "count": Annotated[int | str, BeforeValidator(_count)],
    "frequency": Frequency,
    "word": Annotated[str, BeforeValidator(lambda word: str(word).strip().lower())],
    "curve": CurveKey,
    "numbers": dict[str, Number],
}


def _field(key: Key) -> tuple[Any, Any]:
    """The type and the default of a geometry's key."""
    kind = _KINDS.get(key.kind, Annotated[float, _unit(key.kind)])
    if key.kind == "curve":
        return kind, Curve(formula=key.default) if key.default else None
    if key.is_list:
        kind = list[kind]  # type: ignore[valid-type]
    return (kind | None if key.default is None else kind), key.default


def _with_keys(name: str, base: type[Section], groups: Iterable[Mapping[str, Key]]) -> Any:
    fields: Any = {name: _field(key) for group in groups for name, key in group.items()}
    return create_model(name, __base__=base, __module__=__name__, **fields)


_MODELS = {name: keys for room in ROOMS.values() for name, keys in room.job_input.models.items()}


class _ModelChoice(Section):
    SELECTOR, VARIANTS = "model", {name: " ".join(keys) for name, keys in _MODELS.items()}
    model: Annotated[str, _word("model", _MODELS)] = next(iter(_MODELS))
    #: It is replaced by the keys that it stands for.
    target: None = None


if TYPE_CHECKING:

    class SystemSection(_ModelChoice):
        constants: dict[str, float] = {}
        electrons: int = 2
        core: str | None = None
        match_threshold: bool = False

    class GridSection(Section):
        pass

else:
    SystemSection = _with_keys("SystemSection", _ModelChoice, _MODELS.values())
    GridSection = _with_keys(
        "GridSection", Section, [room.job_input.grid for room in ROOMS.values()]
    )


class AbsorberSection(Section):
    start: Length
    strength: Annotated[float, _unit("energy")] = 0.5


class SolverSection(Section):
    method: Annotated[str, _word("method", ("tdrnot", "exact", "both"))] = "tdrnot"
    norbs: Annotated[int | str, BeforeValidator(_count)] = 8
    occupation_tolerance: Annotated[Number, Field(ge=1e-14, le=1e-2)] | None = None
    max_norbs: Whole | None = None
    orbitals: Annotated[list[Whole] | None, BeforeValidator(_listed)] = None
    mmax: Whole | None = None
    probe_norbs: Whole | None = None
    probe_orbitals: Annotated[list[Whole] | None, BeforeValidator(_listed)] = None
    spin: Annotated[str, _word("spin", check.SPINS)] = "singlet"
    gauge: Annotated[str, _word("gauge", GAUGES)] = "velocity"
    tolerance: Annotated[Number, Field(ge=1e-14, le=1e-2)] = 1e-8
    threads: Annotated[Whole, Field(ge=1, le=256)] = 1
    convention: Annotated[str, _word("convention", CONVENTIONS)] = "pino"
    form: Annotated[str, _word("form", FORMS)] = "auto"
    integrator: Annotated[str, _word("integrator", INTEGRATORS)] = "auto"
    precision: Annotated[str, _word("precision", PRECISIONS)] = "auto"


_STATES = {"ground": "m", "excited": "level m", "stored": "file solver"}
Level = Annotated[int | str, BeforeValidator(_level)]


class InitialSection(Section):
    SELECTOR, VARIANTS = "state", _STATES
    state: Annotated[str, _word("state", _STATES)] = "ground"
    level: Level = 1
    m: Annotated[Whole, Field(ge=-MAX_LEVEL, le=MAX_LEVEL)] | None = None
    file: str | None = None
    solver: Annotated[str, _word("solver", ("tdrnot", "exact"))] | None = None


_ANY = "centre shift angle probe"
_LIGHT = f"amplitude peak_field intensity phase delay gdd ellipticity {_ANY}"
_WAVE = f"frequency wavelength {_LIGHT} envelope_of"
_SHAPES = {
    "sin2": f"{_WAVE} duration",
    "gaussian": f"{_WAVE} fwhm",
    "flat_top": f"{_WAVE} ramp ramp_down duration",
    "train": f"{_WAVE} orders duration",
    "spectrum": f"spectrum {_LIGHT} duration",
    "kick": f"amplitude delay {_ANY}",
    "custom": (
        "vector_potential electric vector_potential_x electric_x constants corners frequency "
        f"wavelength scale {_ANY}"
    ),
}
_ENVELOPES = ("vector_potential", "electric")


class FieldSection(Section):
    SELECTOR, VARIANTS = "shape", _SHAPES
    shape: Annotated[str, _word("shape", _SHAPES)]
    frequency: Frequency | None = None
    wavelength: Annotated[float, _unit("wavelength"), Field(gt=0)] | None = None
    amplitude: Annotated[Any, _for_each("vector potential")] = None
    peak_field: Annotated[Any, _for_each("field")] = None
    intensity: Annotated[Any, _for_each("intensity", least=0)] = None
    phase: Annotated[Any, _for_each("angle")] = 0.0
    delay: Time = 0.0
    centre: Time | None = None
    shift: Time = 0.0
    gdd: Annotated[float, _unit("dispersion")] = 0.0
    envelope_of: Annotated[str, _word("envelope_of", _ENVELOPES)] = _ENVELOPES[0]
    orders: Annotated[list[Annotated[Number, Field(gt=0)]], BeforeValidator(_listed)] | None = None
    spectrum: Annotated[SpectrumTable | None, BeforeValidator(_file)] = None
    scale: Number = 1.0
    angle: Annotated[float, _unit("angle"), BeforeValidator(units.direction)] = 0.0
    ellipticity: Annotated[Number, Field(ge=-1, le=1)] = 0.0
    probe: bool = False
    duration: Time | None = None
    fwhm: Time | None = None
    ramp: Time | None = None
    ramp_down: Time | None = None
    vector_potential: CurveKey = None
    electric: CurveKey = None
    vector_potential_x: CurveKey = None
    electric_x: CurveKey = None
    corners: Annotated[list[Time], BeforeValidator(_listed)] = []
    constants: dict[str, Number] = {}

    @model_validator(mode="after")
    def _lists_of_a_train(self) -> Self:
        for key in ("amplitude", "peak_field", "intensity", "phase"):
            if isinstance(getattr(self, key), list) and self.shape != "train":
                raise ValueError(
                    f'{key} is a list only for shape = "train": to vary it, run a scan'
                )
        return self

    @property
    def carrier(self) -> float | None:
        """The angular frequency. That of a train is its fundamental's."""
        return _carrier(vars(self))

    @property
    def curves(self) -> dict[str, Curve]:
        """The formulas and tables that are given, by their keys."""
        return {key: value for key, value in self if isinstance(value, Curve)}

    @property
    def has_x(self) -> bool:
        is_across = self.vector_potential_x or self.electric_x
        return bool(direction(self.angle).imag or self.ellipticity or is_across)


class TimesSection(Section):
    start: Time = 0.0
    end: Time | None = None
    step: Annotated[Time, Field(gt=0)] = 0.5


class ObserveSection(Section):
    quantities: Annotated[
        list[Annotated[str, _word("observable", (*NAMES, "double_ionization", "excitation"))]],
        BeforeValidator(_listed),
    ] = ["occupations"]
    radius: Annotated[Length, Field(gt=0)] = DEFAULT_RADIUS
    count: Annotated[str, _word("count", COUNTS)] = "radius"
    outer_radius: Annotated[Length, Field(ge=0, le=MAX_RADIUS)] | None = None
    threshold: Annotated[float, _unit("energy"), Field(gt=0)] | None = None
    ion_energies: dict[str, Annotated[float, _unit("energy"), Field(gt=0)]] = {}
    populations: Annotated[list[Level], BeforeValidator(_listed)] = []
    ion_levels: Annotated[Whole, Field(ge=1, le=MAX_LEVELS)] = DEFAULT_LEVELS
    ion_step: Annotated[Time, Field(ge=MIN_STEP, le=MAX_STEP)] = DEFAULT_STEP
    max_energy: Annotated[float, _unit("energy"), Field(gt=0)] = DEFAULT_MAX_ENERGY
    energy_points: Annotated[Whole, Field(ge=2, le=MAX_POINTS)] = DEFAULT_POINTS
    frame_step: Annotated[Time, Field(gt=0)] | None = None
    frame_radius: Annotated[Length, Field(gt=0)] | None = None
    frame_orbitals: Annotated[Whole, Field(ge=1, le=MAX_ORBITALS)] = DEFAULT_ORBITALS


class AverageSection(Section):
    focus: Annotated[str, _word("focus", ("gaussian", "thin"))] | None = None
    length: Annotated[Number, Field(gt=0, le=1e6)] | None = None
    cep: bool = False
    alignment: Annotated[str, _word("alignment", ("random",))] | None = None
    vibration: Whole | None = None
    reduced_mass: Annotated[float, _unit("mass"), Field(ge=800, le=1e5)] | None = None
    tolerance: Annotated[Number, Field(ge=1e-5, le=1)] | None = None


SECTIONS: dict[str, type[Section]] = {
    "system": SystemSection,
    "grid": GridSection,
    "absorber": AbsorberSection,
    "solver": SolverSection,
    "initial": InitialSection,
    "field": FieldSection,
    "times": TimesSection,
    "observe": ObserveSection,
    "average": AverageSection,
}


class Settings(Section):
    """A whole job, in atomic units."""

    accuracy: Annotated[str, _word("accuracy", AIMS)] | None = None
    verify: bool | None = None
    system: Annotated[SystemSection, BeforeValidator(targets.expanded)] = SystemSection()
    grid: GridSection = GridSection()
    absorber: AbsorberSection | None = None
    solver: SolverSection = SolverSection()
    initial: InitialSection = InitialSection()
    field: Annotated[list[FieldSection], BeforeValidator(_listed), Field(max_length=100)] = []
    times: TimesSection = TimesSection()
    observe: ObserveSection = ObserveSection()
    average: AverageSection | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _with_carriers(cls, values: Any, handler: Any, info: ValidationInfo) -> Any:
        """Read the carriers first, so that any time can be given in cycles."""
        if info.context is not None and isinstance(values, dict):
            keys = ("shape", "frequency", "wavelength")
            for pulse in _listed(values.get("field", [])):
                try:
                    carrier = {key: pulse[key] for key in keys if key in pulse}
                    info.context["pulses"].append(FieldSection.model_validate(carrier))
                except (ValidationError, TypeError):
                    continue  # The full reading reports it.
        return handler(values)


def validate(document: dict[str, Any]) -> Settings:
    """The settings, or a `ValueError` that names each bad key. Pulses count from 1."""
    try:
        return Settings.model_validate(document, context={"pulses": []})
    except ValidationError as error:
        problems = []
        for problem in error.errors()[:10]:
            key = ".".join(str(p + 1 if isinstance(p, int) else p) for p in problem["loc"])
            message = (
                problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
            )
            if problem["type"] == "missing":
                message = "this key is required: add it"
            problems.append(f"{key}: {message}" if key else message)
        raise ValueError("\n  ".join(problems)) from None


def identity(section: Any) -> Any:
    """The settings as plain data, to tell two jobs apart."""
    if isinstance(section, list | tuple):
        return [identity(item) for item in section]
    if not isinstance(section, Section):
        return section
    always = editions.HASHED_KEYS.get(type(section).__name__, "").split()
    return {
        key: identity(value)
        for key, value in vars(section).items()
        if key in always or value != type(section).model_fields[key].default
    }


def _kinds(annotation: Any) -> Iterator[str]:
    if isinstance(annotation, BeforeValidator) and hasattr(annotation.func, "kind"):
        yield annotation.func.kind
    for part in get_args(annotation):
        yield from _kinds(part)


def kind_of(key: str) -> str:
    """The kind of quantity that a dotted key takes, such as "time" for "field.2.delay"."""
    names = [part for part in key.strip().lower().split(".") if not part[:1].isdigit()]
    entry = (
        SECTIONS[names[0]].model_fields.get(names[-1]) if names and names[0] in SECTIONS else None
    )
    parts = [*entry.metadata, entry.annotation] if entry else []
    return next((kind for part in parts for kind in _kinds(part)), "number")
