"""Checks that a purity job is complete, and that its result is plausible."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from metro import InputError, Notice, rounding
from metro.titrimetry._culprits import outlying
from metro.titrimetry._purity_job import PurityJob
from metro.titrimetry._purity_model import FactorMethod
from metro.titrimetry._replicates import Replicate
from metro.uncertainty import Input

_FAR_FROM_ONE = 0.1
_WIDE_RSD = 0.01
_HEAVY_G = 20.0  # more than this of a solid is not weighed out for a titration


def incomplete(job: PurityJob, other_substance: bool) -> Iterator[str]:
    """The settings and the titrations without which there is no result."""
    if not job.formula and not job.molar_mass:
        yield "The sample's formula, or its molar mass, is needed."
    if job.titrant_per_mole is None:
        yield "The moles of titrant for each mole of the sample are needed (6 for KIO₃)."
    if job.titrant_mol_per_L is None:
        yield "The titrant's nominal concentration, in mol/L, is needed."
    if other_substance and not job.factor:
        if job.standard_titrant_per_mole is None:
            yield "The standard is another substance, so its own moles of titrant are needed."
        if job.buoyancy and not job.buoyancy.standard_density:
            yield "The standard is another substance, so its own density is needed for buoyancy."
    roles = [each.role or ("sample" if job.factor else None) for each in job.titrations]
    if job.factor and "standard" in roles:
        yield "There is a known factor, and also titrations of a standard. Give one of the two."
    if job.blank_mL and "blank" in roles:
        yield "There is a known blank, and also titrations of one. Give one of the two."
    if None in roles:
        return
    if "sample" not in roles:
        yield "There is no titration of the sample."
    if "standard" not in roles and not job.factor:
        yield "There is no titration of a standard. Add them, or give a factor known from earlier."
    for role in ("standard", "sample"):
        if roles.count(role) == 1 and not job.u.repeatability_relative:
            yield (
                f"The {role} has only one replicate, so its repeatability is unknown. Add "
                "replicates, or give the relative repeatability known from earlier work."
            )


def mismatched(replicates: Sequence[Replicate], blank_mL: float) -> Iterator[str]:
    """What keeps complete replicates from being evaluated together."""
    weighed = [each for each in replicates if each.role != "blank"]
    without = [f"“{each.name}”" for each in weighed if each.titrant_temperature_C is None]
    if 0 < len(without) < len(weighed):
        yield (
            "The titrant's temperature is given for some titrations, but not for "
            f"{', '.join(without)}."
        )
    if low := [f"“{each.name}”" for each in weighed if each.volume_mL - blank_mL < 1e-9]:
        yield (
            f"The blank, {blank_mL:g} mL, is not less than the volume of {', '.join(low)}. "
            "Is it in µL?"
        )


def refuse_impossible(method: FactorMethod, factor: float, purity: float) -> None:
    """Refuse a result that only a wrong unit or stoichiometry can give."""
    shown = f"The purity would be {rounding.significant(purity, 4)} %."
    heavy = fmean(each.mass_g for each in method.samples) > _HEAVY_G
    if method.standards and not 0.01 < factor < 50:
        cause = (
            "Are the masses in mg where g is needed? Then head the column “mass_mg”."
            if factor > 1
            else "Are the volumes in µL where mL is needed, or the concentration in mmol/L?"
        )
        raise InputError(
            f"The factor would be {rounding.significant(factor, 4)}, and not about 1. {cause}"
        )
    if heavy and 0.05 < purity < 0.12:
        raise InputError(f"{shown} Are the sample's masses in mg where g is needed?")
    if purity > 150:
        raise InputError(
            f"{shown} Check the units of the sample's masses and volumes, its formula, and the "
            "moles of titrant for each mole."
        )


def result_warnings(
    method: FactorMethod, factor: float, purity: float, U: float
) -> Iterator[Notice]:
    """Warnings about a result that is possible, but unlikely."""
    job = method.job
    if abs(factor - 1) > _FAR_FROM_ONE:
        found = rounding.significant(factor * (job.titrant_mol_per_L or 0), 3)
        effect = " The nominal concentration cancels in the purity." if method.standards else ""
        cancels = (
            method.standards and method.z_standard == method.z and not method.standard_molar_mass
        )
        yield Notice(
            f"The factor, {rounding.significant(factor, 5)}, is far from 1: it makes the titrant "
            f"{found} mol/L. Check the nominal concentration and the moles of titrant.{effect}",
            "purity.factor-far-from-one",
            severity="warning" if cancels else "severe",
        )
    if purity - U > 100:
        yield Notice(
            "The purity is above 100 % by more than its uncertainty. Check the standard's purity "
            "and drying, the blank, and whether an impurity takes more titrant than the sample.",
            "purity.above-100",
            severity="severe",
        )
    elif purity < 80:
        yield Notice(
            "The purity is below 80 %. Unless the sample is a solution or a mixture, check the "
            "unit of its masses (mg as g), its formula, and the moles of titrant for each mole.",
            "purity.low",
            severity="severe",
        )
    if method.standards and job.standard_purity is None:
        text = "The standard's purity was not given, and is taken as 100 %."
        yield Notice(text, "purity.standard-taken-as-pure")
    elif method.standards and job.standard_purity and job.standard_purity.estimate < 0.5:
        percent = rounding.exact(100 * job.standard_purity.estimate)
        text = f"The standard's purity is only {percent} %. Was a fraction given as a percentage?"
        yield Notice(text, "purity.low-standard", severity="severe")
    if job.factor and any((job.standard_purity, job.standard_formula, job.standard_molar_mass)):
        text = "The factor is known, so what is said of the standard is not used."
        yield Notice(text, "purity.unused-standard")


def scatter_warnings(role: str, step: Sequence[Replicate], s: float | None) -> Iterator[Notice]:
    """Warnings about the agreement of one step's results."""
    if s is None:
        return
    relative = s / fmean(each.value or 0.0 for each in step)
    if relative > _WIDE_RSD:
        odd = outlying(step)
        cause = (
            f"“{odd.name}” stands apart from the others: check its mass and its volume."
            if odd
            else "Is a number mistyped, or do they belong to different materials?"
        )
        yield Notice(
            f"The {role}'s replicates scatter by {rounding.significant(100 * relative)} %. {cause}",
            "purity.scatter",
            severity="severe",
            subjects=[odd.name] if odd else [],
        )
    elif relative < 1e-12:
        text = f"The {role}'s replicates agree exactly, so the budget has no repeatability for it."
        yield Notice(text, "purity.no-scatter")


def missing_sources(method: FactorMethod) -> tuple[str, ...]:
    """The sources that have no uncertainty. One that was given as zero is not missing."""
    job, u = method.job, method.job.u

    def lacks_u(item: Input | None) -> bool:
        return item is not None and not item.uncertain_value.is_stated

    absent = {
        "the standard's purity": bool(method.standards)
        and (not job.standard_purity or lacks_u(job.standard_purity)),
        "the known factor": lacks_u(job.factor),
        "balance": not u.is_given("balance_g"),
        "burette": not u.is_given("burette_mL"),
        "the titrant's temperature": not u.is_given("temperature_K"),
        "the blank": lacks_u(method.blank),
        "the standard's molar mass": lacks_u(method.standard_molar_mass),
    }
    if method.standard_molar_mass or job.factor:  # these no longer cancel
        absent |= {
            "molar mass": lacks_u(method.molar_mass),
            "endpoint bias": not u.is_given("endpoint_mL"),
            "buoyancy (not corrected)": job.buoyancy is None,
        }
    if job.factor:
        absent |= {
            "the burette's scale": u.burette_relative is None,
            "the balance's scale": u.balance_relative is None,
        }
    return tuple(name for name, is_absent in absent.items() if is_absent)
