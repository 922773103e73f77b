"""The sample's own uncertainties, u_hom and u_lts, as they enter every u(d)."""

from metro import units
from metro.comparison._background import Background
from metro.comparison._settings import of_measurand
from metro.errors import InputError


def sample_terms(name: str, unit: str, background: Background) -> tuple[float, float]:
    """u_hom and u_lts of a measurand: as typed, or else from the studies if the job says so."""
    job = background.job
    if job.add_studies and not (background.homogeneity or background.stability):
        raise InputError("u_hom and u_lts are to come from the sample's studies, but it has none.")
    found = []
    for key, kind in (("u_hom", "homogeneity"), ("u_lts", "stability")):
        typed = [row for row in job.sample_terms if getattr(row, key) is not None]
        u, study = getattr(of_measurand(typed, name), key, None), getattr(background, kind)
        if u is None and job.add_studies and study:
            alone = len(study.analytes) == len(job.measurands()) == 1
            fitting = [
                each
                for each in study.analytes
                if each.name.split() == name.split() or (alone and not (each.name and name))
            ]
            if len(fitting) != 1:
                raise InputError(f"the {kind} study has no analyte of this name. Give {key}.")
            if bool(fitting[0].unit) != bool(unit):
                raise InputError(f"state the unit both in the {kind} study and in the results.")
            u = units.convert(getattr(fitting[0], key), fitting[0].unit, unit, difference=True)
        found.append(u or 0.0)
    return found[0], found[1]
