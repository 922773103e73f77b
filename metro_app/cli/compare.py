"""``metro compare`` and ``metro link``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from metro import InputError
from metro_app.cli import _consensus_options
from metro_app.cli._common import evaluating, given
from metro_app.cli._comparison_background import with_background

if TYPE_CHECKING:
    from metro.comparison import ComparisonJob
    from metro.files import ReadOptions

_ESTIMATORS = (
    "weighted-mean (the default), mean, median, dersimonian-laird, mandel-paule, reml, "
    "power-moderated, mc-median, weighted-median, huber, linear-pool, bayes-gauss, "
    "bayes-laplace, bayes-skew, decision-tree or external."
)
Tables = Annotated[
    list[Path],
    typer.Argument(
        metavar="TABLE...",
        help="Tables of results, .ncb files, submissions or a folder of them, or a job file.",
    ),
]
Title = Annotated[str | None, typer.Option(help="The report's title.")]
Stage = Annotated[str | None, typer.Option(help="The report's stage. Default: Draft A.")]
Hftls = Annotated[str | None, typer.Option(help="The text on how far the light shines.")]
Exclude = Annotated[
    list[str] | None,
    typer.Option(metavar="LAB=REASON", help="Leave a laboratory out of the KCRV. Repeatable."),
]
Bilateral = Annotated[bool | None, typer.Option(help="Print the bilateral table and grid too.")]
MolarMass = Annotated[
    float | None, typer.Option(help="Molar mass in g/mol, to add mass fractions.")
]
Formula = Annotated[
    str | None, typer.Option(help="Formula, such as K2Cr2O7, to add mass fractions.")
]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(compare)
    app.command()(link)


@evaluating
@with_background
def compare(
    tables: Tables,
    reading: "ReadOptions",
    estimator: Annotated[str | None, typer.Option(help=_ESTIMATORS)] = None,
    doe: Annotated[
        Literal["correlated", "independent", "leave-one-out"] | None,
        typer.Option(
            help="Whether u(d) allows for a result's share in the KCRV, or leaves it out."
        ),
    ] = None,
    birge_expansion: Annotated[
        bool | None, typer.Option(help="Expand the weighted mean's u by the Birge ratio (default).")
    ] = None,
    dark_uncertainty: Annotated[
        bool | None, typer.Option(help="Count τ in the degrees of equivalence (default).")
    ] = None,
    dl_uncertainty: Annotated[
        Literal["weights", "scatter", "knapp-hartung", "bootstrap"] | None,
        typer.Option(help="How the u of DerSimonian-Laird is found."),
    ] = None,
    median_uncertainty: Annotated[
        Literal["made", "mad"] | None,
        typer.Option(help="The median's u: √(π/2m) MADe, or 1.9 MAD/√(m − 1)."),
    ] = None,
    prior: Annotated[
        Literal["vague", "decision-tree"] | None,
        typer.Option(help="The Bayesian models' prior for the KCRV. Default: vague."),
    ] = None,
    assume: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[MEASURAND=]ANSWER",
            help="Overrule the Decision Tree: homogeneous, heterogeneous, normal, not-normal, "
            "symmetric or asymmetric. Repeatable.",
        ),
    ] = None,
    homogeneity_level: Annotated[
        float | None, typer.Option(help="Significance level of Cochran's Q test. Default: 0.10.")
    ] = None,
    normality_level: Annotated[
        float | None,
        typer.Option(help="Significance level of the Shapiro-Wilk test. Default: 0.05."),
    ] = None,
    symmetry_level: Annotated[
        float | None, typer.Option(help="Significance level of the symmetry test. Default: 0.05.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(help="Number of Monte Carlo trials. Default: 100000.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Seed of the random numbers. Default: 1.")
    ] = None,
    correlation: Annotated[
        list[str] | None,
        typer.Option(metavar="LAB,LAB=R", help="The correlation of two results. Repeatable."),
    ] = None,
    shared: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LAB,LAB...=u",
            help="A standard uncertainty that these results have from one source. Repeatable.",
        ),
    ] = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="LAB=W", help="A weight in the linear pool, if not 1. Repeatable."),
    ] = None,
    all_estimators: Annotated[
        bool | None, typer.Option(help="Add each lab's verdict and U_minCMC under every estimator.")
    ] = None,
    all_conventions: Annotated[
        bool | None, typer.Option(help="Add the verdicts under each --doe, with and without τ.")
    ] = None,
    reference: Annotated[
        float | None, typer.Option(help="A reference value from outside, for one measurand.")
    ] = None,
    reference_u: Annotated[
        float | None, typer.Option(help="Standard uncertainty of --reference.")
    ] = None,
    exclude: Exclude = None,
    bilateral: Bilateral = None,
    molar_mass: MolarMass = None,
    formula: Formula = None,
    title: Title = None,
    stage: Stage = None,
    hftls: Hftls = None,
) -> "ComparisonJob":
    """Reference values and degrees of equivalence of a key comparison.

    To use the columns link_d and link_u, run “metro link”.
    """
    job = _job(
        tables,
        reading,
        exclude,
        estimator=estimator,
        doe=doe,
        birge_expansion=birge_expansion,
        dark_uncertainty=dark_uncertainty,
        dl_uncertainty=dl_uncertainty,
        median_uncertainty=median_uncertainty,
        bilateral=bilateral,
        molar_mass=molar_mass,
        formula=formula,
        title=title,
        stage=stage,
        hftls=hftls,
        prior=prior,
        trials=trials,
        seed=seed,
        homogeneity_level=homogeneity_level,
        normality_level=normality_level,
        symmetry_level=symmetry_level,
        all_estimators=all_estimators,
        all_conventions=all_conventions,
        **_consensus_options.settings(assume, correlation, shared, weight),
    )
    if reference is None and reference_u is None:
        return job
    name, *others = job.measurands()
    if reference is None or reference_u is None:
        raise InputError("--reference and --reference-u go together.")
    if others:
        raise InputError(
            "--reference serves one measurand. For several, use the app or a job file."
        )
    value = {"measurand": name, "value": reference, "u": reference_u}
    return job.replace(estimator=estimator or "external", references=[value])


@evaluating
@with_background
def link(
    tables: Tables,
    reading: "ReadOptions",
    molar_mass: MolarMass = None,
    formula: Formula = None,
    correlation: Annotated[
        float | None, typer.Option(help="Correlation of a linking result with its earlier d.")
    ] = None,
    mutual_correlation: Annotated[
        float | None, typer.Option(help="Correlation between two laboratories' earlier d.")
    ] = None,
    exclude: Exclude = None,
    bilateral: Bilateral = None,
    title: Title = None,
    stage: Stage = None,
    hftls: Hftls = None,
) -> "ComparisonJob":
    """Degrees of equivalence, linked to an earlier comparison."""
    return _job(
        tables,
        reading,
        exclude,
        link=True,
        molar_mass=molar_mass,
        formula=formula,
        link_correlation=correlation,
        link_mutual_correlation=mutual_correlation,
        bilateral=bilateral,
        title=title,
        stage=stage,
        hftls=hftls,
    )


def _job(
    tables: list[Path], reading: "ReadOptions", exclude: list[str] | None, **options: Any
) -> "ComparisonJob":
    from metro import comparison

    job = comparison.read(*tables, options=reading).with_settings(**given(**options))
    for text in exclude or ():
        lab, _, reason = text.partition("=")
        job = job.excluding(lab.strip(), reason.strip())
    return job
