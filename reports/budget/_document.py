"""The report of an uncertainty budget."""

from metro import rounding, uncertainty, units
from metro.uncertainty import Budget, BudgetResult, MonteCarlo
from reports.budget._calibration import calibration_blocks
from reports.budget._charts import contribution_chart, density_chart
from reports.budget._fishbone import fishbone_chart
from reports.budget.symbols import symbol
from reports.budget.tables import budget_table, correlation_table, dof_cell, quantities_table
from reports.document import (
    Block,
    Cell,
    Document,
    Figure,
    Formula,
    Heading,
    KeyFigures,
    Note,
    Table,
    Text,
    warning_notes,
    with_unit,
)
from reports.text import typeset

_MOST_FIGURES = 3
_LONGEST_TYPESET = 1200  # characters of LaTeX; a longer equation does not fit on a line


def budget_blocks(
    budget: Budget, title: str = "Uncertainty budget", *, fishbone: bool = True
) -> list[Block]:
    """The contribution chart, the table, the correlations and the cause-and-effect diagram."""
    blocks: list[Block] = [contribution_chart(budget)] if budget.result.u else []
    blocks.append(budget_table(budget, title))
    if budget.correlations:
        blocks.append(correlation_table(budget))
    if fishbone and any(line.u for line in budget.lines):
        blocks.append(fishbone_chart(budget))
    return blocks


def equation_blocks(*formulas: uncertainty.Formula) -> list[Block]:
    """A model's equations, typeset."""
    lines = dict.fromkeys(line for formula in formulas for line in formula.lines())
    return [
        Formula(latex, text) if len(latex) <= _LONGEST_TYPESET else Text(text)
        for latex, text in lines
    ]


def document(result: BudgetResult) -> Document:
    """The result and the verdict on it, then the budget, the Monte Carlo run and the method."""
    blocks = _choices(result) if result.unsettled else _settled(result)
    return Document("Uncertainty budget", blocks, result.job.measurand, result.job.simulated)


def _choices(result: BudgetResult) -> list[Block]:
    """Every reading in place of one result, and no budget that would favour one of them."""
    figures = [Figure(x.description, x.result, x.interpretation) for x in result.unsettled]
    return [
        KeyFigures(figures),
        *warning_notes(result.open_warnings),
        Text("The measurement equation, as it was read:"),
        *equation_blocks(*uncertainty.parse_all(result.job.model)),
        Text(
            "A factor that converts units must not be applied twice. Choose the interpretation on "
            "the page, with the option --interpretation, or with the job's key of that name."
        ),
    ]


def _settled(result: BudgetResult) -> list[Block]:
    run = result.monte_carlo
    blocks: list[Block] = [_key_figures(result), *([_verdict(result, run)] if run else [])]
    if result.refusal and not (run and result.cause == "non-linearity"):
        blocks.append(Note(result.refusal, "bad"))
    blocks += warning_notes(result.open_warnings)
    fits = zip(result.job.calibrations, result.calibrations, strict=True)
    lines = [block for pair in fits for block in calibration_blocks(*pair)]
    if lines and not result.job.inputs:  # the line is then the main chart
        blocks += [*lines, Heading("Budget")]
        lines = []
    blocks += budget_blocks(result.budget)
    if result.intermediates:
        blocks.append(quantities_table("Intermediate quantities", result.intermediates))
    if result.further:
        blocks += _outputs(result)
    blocks += lines
    if run:
        blocks += [Heading("First order and Monte Carlo"), _side_by_side(result, run)]
        blocks += [density_chart(result.budget, run)] if run.density() else []
    return [*blocks, Heading("Method"), *_method(result)]


def _outputs(result: BudgetResult) -> list[Block]:
    first = symbol(next(iter(result.outputs)))
    caption = f"The charts, the first budget and any Monte Carlo run are those of {first}."
    results = {name: budget.result for name, budget in result.outputs.items()}
    rows: list[list[Cell]] = [
        [symbol(a), symbol(b), rounding.fixed(r, 3)] for a, b, r in result.output_correlations
    ]
    headers = ["Output", "Correlated with", typeset("*r*")]
    return [
        Heading("Outputs"),
        quantities_table("", results, caption),
        *([Table("Correlations of the outputs", headers, rows)] if rows else []),
        *(budget_table(x, f"Uncertainty budget of {symbol(n)}") for n, x in result.further.items()),
    ]


def _count(number: int) -> str:
    return f"{number:,}".replace(",", "\xa0")


def _percent(probability: float) -> str:
    return f"{rounding.exact(100 * probability, 4 if probability < 0.9995 else 8)} %"


def _key_figures(result: BudgetResult) -> KeyFigures:
    budget, quantity, upward = result.budget, result.result, result.job.round_up
    coverage = f"{_percent(budget.probability)} coverage" if budget.probability else ""
    if result.further:
        shown = list(result.outputs.items())[:_MOST_FIGURES]
        return KeyFigures([Figure(symbol(n), x.result, coverage, upward=upward) for n, x in shown])
    how = "effective" if budget.dof_defined else "effective, approximate"
    relative = quantity.u / abs(quantity.value) if abs(quantity.value) > quantity.u else 0.0
    # A ratio to a temperature in °C would depend on where the scale has its zero.
    on_a_scale = units.normalise(quantity.unit) in ("°C", "°F")
    remark = f"relative: {rounding.significant(100 * relative)} %" if relative else ""
    u = rounding.significant(quantity.u, upward=upward)
    figures = [
        Figure("Result", quantity, coverage if quantity.u else "exact", upward=upward),
        Figure("Standard uncertainty", u, "" if on_a_scale else remark, quantity.unit),
        Figure(
            "Degrees of freedom",
            dof_cell(quantity.dof),
            f"{how}; truncated for k" if result.job.truncate_dof else how,
        ),
    ]
    return KeyFigures(figures)


def _ends(interval: tuple[float, float], u: float) -> list[Cell]:
    return [rounding.pair(end, u)[0] for end in interval]


def _verdict(result: BudgetResult, run: MonteCarlo) -> Note:
    unit = f" {units.pretty(result.result.unit)}".rstrip()
    if run.validates_first_order:
        return Note(
            "The first-order result holds: the Monte Carlo run gives the same coverage interval.",
            "good",
        )
    if run.validates_first_order is None:
        return Note(
            f"{_count(run.trials)} Monte Carlo trials are too few to tell whether the "
            "first-order result holds. Run more.",
            "warning",
        )
    half = (run.symmetric[1] - run.symmetric[0]) / 4
    low, high = (str(end).replace("-", "−") for end in _ends(run.symmetric, half))
    if result.cause == "distributions":
        return Note(
            "The model is linear. The inputs' distributions alone make the Monte Carlo interval "
            f"differ from the first-order one (JCGM 101, clause 8): it is {low} to {high}{unit} "
            f"({_percent(run.probability)}).",
            "warning",
        )
    advice = "Report the Monte Carlo interval"
    if run.undefined_trials:
        advice = "Check the undefined trials. The Monte Carlo interval is"
    return Note(
        f"The first-order result does not hold. {advice}: {low} to {high}{unit} "
        f"({_percent(run.probability)}, probabilistically symmetric).",
        "bad",
    )


def _side_by_side(result: BudgetResult, run: MonteCarlo) -> Table:
    first, unit = result.result, result.result.unit
    # One digit more than is reported, since that is where the two first differ.
    place = (first.u or run.u) / 10
    interval = _ends((first.value - first.U, first.value + first.U), place)
    mean, u = rounding.pair(run.mean, place)[0], rounding.significant(run.u, 3)
    value = rounding.pair(first.value, place)[0]
    rows: list[list[Cell]] = [
        ["First order", value, rounding.significant(first.u, 3), *interval],
        ["Monte Carlo, symmetric", mean, u, *_ends(run.symmetric, place)],
        ["Monte Carlo, shortest", mean, u, *_ends(run.shortest, place)],
    ]
    headers = [with_unit(name, unit) for name in ("Estimate", typeset("*u*"), "From", "To")]
    low, high, scatter = (rounding.significant(x) for x in (*run.differences, run.scatter))
    adaptive = ", adaptive" if result.job.adaptive else ""
    caption = (
        f"{_count(run.trials)} trials{adaptive}; seed {run.seed}. "
        f"The ends of the first-order and symmetric intervals differ by {low} and {high}. The "
        f"tolerance is {rounding.exact(run.tolerance)} (JCGM 101, clause 8), to which three times "
        f"the run's own standard error of {scatter} is added."
    )
    if any(x.distribution == "t" for line in result.budget.lines for x in (line, *line.components)):
        caption += " Student's distributions make the Monte Carlo u the larger."
    return Table(
        f"Coverage intervals, {_percent(run.probability)}", ["Method", *headers], rows, caption
    )


def _method(result: BudgetResult) -> list[Block]:
    job = result.job
    blocks: list[Block] = [Text("The measurement equation, as it was read:")]
    blocks += equation_blocks(*uncertainty.parse_all(job.model))
    blocks.append(
        Formula(
            r"u_\mathrm{c}^2 = \sum_i (c_i u_i)^2 + 2 \sum_{i<j} r_{ij}\, c_i u_i\, c_j u_j",
            "u_c² = Σ (c_i u_i)² + 2 Σ r_ij c_i u_i c_j u_j",
            "The law of propagation of uncertainty (JCGM 100, clause 5), with exact derivatives.",
        )
    )
    sentences = [
        "The coverage factor was given."
        if job.k
        else "The coverage factor is Student's t for the effective degrees of freedom, from the "
        "Welch-Satterthwaite formula."
    ]
    sentences += [
        f"{', '.join(map(symbol, group))} come from one sample or fit, and share their degrees of "
        "freedom."
        for group in job.together
    ]
    if not result.refusal:
        sentences.append("The model passes the test of linearity.")
    if job.interpretation == "correction":
        sentences.append("A °C value that is subtracted in a product is taken as a correction.")
    if job.interpretation == "as-typed":
        sentences.append("The equation's own numbers convert the units, which were not checked.")
    elif any(line.unit for line in result.budget.lines):
        converted = "checked and converted" if job.convert_units else "taken as labels only"
        sentences.append(f"Units were {converted}.")
    elif job.unit:
        sentences.append("No input has a unit, so the result's unit has not been checked.")
    if job.round_up:
        sentences.append("The reported uncertainty is rounded upward.")
    return [*blocks, Text(" ".join(sentences))]
