"""Each titration's role, mass and volume, taken from what was typed and from its curve."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metro import InputError, Notice, Quantity, rounding
from metro.titrimetry._endpoint import CurveResult, find_endpoints
from metro.titrimetry._purity_job import PurityJob, Role, Titration


@dataclass(frozen=True, kw_only=True)
class Replicate:
    """One titration, as it was evaluated."""

    name: str
    role: Role
    mass_g: float
    """Zero for a blank."""
    volume_mL: float
    titrant_temperature_C: float | None
    endpoint: Quantity | None = None
    """The endpoint found in its curve, if it has one."""
    instrument_endpoint_mL: float | None = None
    curve: str = ""
    value: float | None = None
    """A standard's factor, or a sample's purity in %."""


def replicates_of(
    job: PurityJob,
) -> tuple[list[Replicate], list[CurveResult], list[str], list[Notice]]:
    """The replicates that are complete, the curves that they use, problems, and warnings."""
    curves = {curve.name: curve for curve in job.curves}
    searched: dict[str, CurveResult] = {}
    replicates, problems = [], []
    warnings: list[Notice] = []
    counts: Counter[str] = Counter()
    for each in job.titrations:
        role = each.role or ("sample" if job.factor else None)
        counts[role or "titration"] += 1
        name = each.name or each.curve
        name = name or f"{(role or 'titration').title()} {counts[role or 'titration']}"
        if each.curve and each.curve not in searched:
            searched[each.curve] = find_endpoints(curves[each.curve])
        try:
            replicates.append(_replicate(job, each, name, role, searched.get(each.curve), warnings))
        except InputError as error:
            problems += [f"“{name}”: {problem}" for problem in error.problems]
    warnings += _repeated(replicates)
    return replicates, list(searched.values()), problems, warnings


def _replicate(
    job: PurityJob,
    each: Titration,
    name: str,
    role: Role | None,
    found: CurveResult | None,
    warnings: list[Notice],
) -> Replicate:
    problems = []
    if role is None:
        problems.append("its role is not known. Say whether it is a standard, a sample or a blank.")
    in_file = found.curve.sample_mass_g if found else None
    mass = 0.0 if role == "blank" else each.mass_g or in_file
    if mass is None:
        problems.append("its mass is needed" + ("; the curve's file has none." if found else "."))
    elif mass and in_file and abs(mass / in_file - 1) > 1e-9:
        text = f"the mass {mass:g} g is used; its file says {in_file:g} g."
        warnings.append(Notice(text, "purity.mass-differs").at(f"“{name}”"))
    volume, endpoint, theirs = each.volume_mL, None, None
    if volume is not None and found:
        text = "the volume that was typed is used, and not its curve."
        warnings.append(Notice(text, "purity.typed-volume").at(f"“{name}”"))
    elif found:
        try:
            volume, endpoint, theirs = _from_curve(job, each, found, name, warnings)
        except InputError as error:
            problems += map(str, error.problems)
    elif volume is None:
        problems.append("its volume, or a curve, is needed.")
    if volume is not None and volume < 1e-9 and role != "blank":
        problems.append("its volume must be above zero.")
    if problems or role is None or mass is None or volume is None:
        raise InputError(problems)
    return Replicate(
        name=name,
        role=role,
        mass_g=mass,
        volume_mL=volume,
        curve=each.curve,
        endpoint=endpoint,
        titrant_temperature_C=each.titrant_temperature_C,
        instrument_endpoint_mL=theirs,
    )


def why_no_volume(found: CurveResult) -> str:
    """Why a curve gives no volume for a purity; empty if it gives one."""
    if found.curve.titrant_unit != "mL":
        return "its curve is against the titrant's mass, but a volume is needed."
    return found.no_endpoint_reason


def _from_curve(
    job: PurityJob, each: Titration, found: CurveResult, name: str, warnings: list[Notice]
) -> tuple[float, Quantity, float | None]:
    """The volume to use, the endpoint that was found, and the instrument's own."""
    if reason := why_no_volume(found):
        raise InputError(reason)
    warnings += found.warnings
    in_order = sorted(found.endpoints, key=lambda endpoint: endpoint.value)
    listed = ", ".join(str(rounding.fixed(endpoint.value, 3)) for endpoint in in_order) + " mL"
    if each.endpoint and each.endpoint > len(in_order):
        raise InputError(f"there is no endpoint no. {each.endpoint}; those found are at {listed}.")
    endpoint = in_order[each.endpoint - 1] if each.endpoint else found.endpoints[0]
    if len(in_order) > 1 and not each.endpoint:
        number = in_order.index(endpoint) + 1
        text = (
            f"“{name}” has endpoints at {listed}. The steepest, no. {number}, is used; "
            "its column “endpoint” chooses another."
        )
        warnings.append(
            Notice(text, "purity.several-endpoints", severity="severe", subjects=[name])
        )
    theirs = found.instrument[found.endpoints.index(endpoint)]
    theirs = theirs if found.curve.instrument_endpoints else None
    if not job.instrument_endpoints:
        return endpoint.value, endpoint, theirs
    if theirs is None:
        raise InputError("its file has no endpoint of the instrument's own.")
    return theirs, endpoint, theirs


def _repeated(replicates: Sequence[Replicate]) -> Iterator[Notice]:
    seen: dict[tuple[float, float], Replicate] = {}
    for each in replicates:
        first = seen.setdefault((each.mass_g, each.volume_mL), each)
        if first is not each and each.role != "blank":
            yield Notice(
                f"“{each.name}” has the same mass and volume as “{first.name}”. "
                "Was it entered twice? Both are counted.",
                "purity.entered-twice",
                severity="severe",
                subjects=(first.name, each.name),
            )
