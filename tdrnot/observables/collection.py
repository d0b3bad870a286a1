"""Notice when a collected photoelectron spectrum is incomplete or distorted."""

import numpy as np

from ..model.run import Run
from ..model.spectrum import PhotoelectronSpectrum
from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards
from .absorber import echo_hazards, flight_time, scattering
from .context import Context
from .volkov import final_potential

#: The amplitudes that may bounce off the absorber, and that may reach the wall.
_REFLECTED, _LEAK = 0.04, 0.02
#: How far a level's spectrum may be from its yield, ...
_MISMATCH = 0.15
#: ... if the level has this share of the ions, or the second and is above the floor.
_NOTABLE, _FAINT = 0.01, 1e-3


def _noise(context: Context, run: Run) -> float:
    """A probability that is lost in rounding. A probe's part may have any size."""
    return 1e-12 * max(float(run.norm.max()), context.ion.absorbed, 1e-280)


def _of_the_box(
    context: Context, run: Run, spectrum: PhotoelectronSpectrum, outside: Reals
) -> Hazards:
    waves = context.follow_ion().volkov_waves
    volkov_phase = context.ion.volkov_phase
    absorber = context.system.absorber
    assert waves and volkov_phase and absorber
    pull = context.system.pull(absorber.start)
    if run.final_time - run.info["last_light"] > flight_time(absorber.start, pull):
        # Even the slowest free electron has reached the absorber, so those before it are bound.
        outside = outside * (context.system.geometry.distance > absorber.start)
    absorbed, on_their_way = context.ion.absorbed, run.final.total(outside)
    if context.resting:
        on_their_way -= min(context.resting.total(outside), on_their_way)
    shares = spectrum.values / max(spectrum.values.sum(), 1e-300)
    reflected = float(shares @ scattering(context.system, spectrum.energy + pull)[0])
    leaked = float(shares @ waves.detector.leak)
    if absorbed <= run.info["yield_floor"] * 2:  # There is no spectrum to speak of.
        reflected = leaked = 0.0
    hazards = {
        Code.STILL_IN_BOX: Hazard(
            on_their_way / (on_their_way + absorbed + 50 * _noise(context, run)),
            0.02,
            "slow electrons have not left yet: {value:.0%} of those beyond the radius are still in "
            "the box, and are missing from the photoelectron spectrum. Run for longer, unless they "
            "are bound in Rydberg states.",
        ),
        Code.QUIVER: Hazard(
            volkov_phase.greatest - volkov_phase.least,
            absorber.start,
            "the quiver motion spans {value:.3g} bohr, and reaches the absorber: electrons that "
            "would come back to the ion are collected too early. Start the absorber further out.",
        ),
    }
    return hazards | echo_hazards(
        reflected, leaked, (_REFLECTED, _LEAK), "the photoelectron spectrum"
    )


def _bound_part(context: Context, spectrum: PhotoelectronSpectrum) -> float:
    """The Rydberg states that were absorbed, which are about as dense as the slowest electrons."""
    assert context.system.absorber
    pull = context.system.pull(context.system.absorber.start)
    return float(2 * pull * spectrum.values[spectrum.energy < 3 * pull].max(initial=0.0))


def _of_the_sums(
    context: Context, run: Run, spectrum: PhotoelectronSpectrum, outside: Reals
) -> Hazards:
    ion, motion = context.ion, context.follow_ion()
    single = motion.share(ion) * ion.absorbed - ion.freed(context.system.geometry, outside)
    if single <= max(2 * run.info["yield_floor"], _noise(context, run)):
        return {}
    counted = float(np.trapezoid(spectrum.values, spectrum.energy))
    bound = _bound_part(context, spectrum)
    if not 0.9 * single - bound <= counted <= 1.1 * single:
        text = (
            f"the photoelectron spectrum holds {counted:.3g} of the {single:.3g} that was "
            "absorbed: raise max_energy, or use more points."
        )
        return {Code.ENERGY_RANGE: Hazard(1, 0, text)}
    yields = motion.level_yields(ion, run.final.frame.drift)
    cure = "Make weak light a probe, or use more orbitals or the exact solver."
    if not context.system.is_pair:
        cure = "Run for longer, as slow electrons may be missing, or raise max_energy."
    elif context.is_first_order:
        cure = f"Raise probe_{context.system.geometry.counts.key}."
    found = [Hazard(0, _MISMATCH, "")]
    least = np.clip(run.info["yield_floor"], _FAINT * single, _NOTABLE * single)
    for (label, level), whole in zip(spectrum.levels.items(), yields, strict=False):
        if whole > least:
            held = np.trapezoid(level.values, level.energy) / whole
            text = (
                f"the spectrum of the ion's level {label} holds {held:.0%} of that level's yield, "
                f"so neither can be trusted. {cure}"
            )
            missing = 1 - held - max(bound / single, _bound_part(context, level) / whole)
            found.append(Hazard(max(held - 1, missing), _MISMATCH, text))
    return {Code.LEVEL_SPECTRUM: max(found)}


def collection_hazards(context: Context, run: Run, outside: Reals) -> Hazards:
    spectrum, ion = PhotoelectronSpectrum.of(run), context.ion
    hazards = _of_the_box(context, run, spectrum, outside)
    hazards[Code.EARLIER_ELECTRONS] = Hazard(
        ion.inherited / max(ion.absorbed, _noise(context, run)),
        0.01,
        "{value:.0%} of the absorbed electrons left during the run that gave the initial state, "
        "and are missing from the photoelectron spectrum. Use one run for all pulses.",
    )
    if all(hazard.value <= hazard.limit for hazard in hazards.values()):  # Else those explain it.
        hazards |= _of_the_sums(context, run, spectrum, outside)
    if ion.absorbed > 10 * run.info["yield_floor"]:
        hazards |= context.follow_ion().hazards(ion)
    if context.field and ion.volkov_phase:
        hazards[Code.FIELD_EXTENDED] = Hazard(
            abs(context.field.vector(final_potential) - ion.volkov_phase.final_potential),
            1e-3,
            "the field was extended, and now leaves another vector potential behind, which the "
            "photoelectrons' momenta lack: run the whole job again.",
        )
    return hazards
