"""Write validation.md and its plots, and fail if a data set is past its limit."""

from __future__ import annotations

import argparse
import math
import string
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import pv_jetfire as jf
from pv_jetfire.physics.uncertainty import NOT_VALIDATED, Scatter
from validation import blowdown, deflection, predictions
from validation.deflection import Comparison
from validation.predictions import Row, column
from validation.ranges import Range, misfiled, ranges
from validation.scores import QUANTITIES, Errors, Score, score_sets

HERE = Path(__file__).parent
MOMENT_LIMIT = 0.02
NOTHING = "\u2013"
PLOTTED = ("heat_flux", "engulfed_total", "flame_length", "concentration")


def percent(share: float, digits: int = 1) -> str:
    return NOTHING if math.isnan(share) else f"{100 * share:.{digits}f} %"


def table(scores: list[Score]) -> str:
    lines = [
        "| data set | fuel | points | error | bias | scatter | under "
        "| HyRAM+ error | bias | scatter | under |",
        "|" + " --- |" * 11,
    ]
    for score in scores:
        cells = [score.name, score.fuel, str(len(score.rows))]
        error = "refused" if score.refusal else percent(score.ours.median)
        cells += [f"**{error}**", *spread(score.ours)]
        cells += [percent(score.rival.median), *spread(score.rival)]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def range_table(found: list[Range]) -> str:
    def span(scatter: Scatter | None, otherwise: str) -> str:
        return f"{scatter.low:.2f} to {scatter.high:.2f}" if scatter else otherwise

    lines = [
        "| kind of fire | quantity | data sets | points | measured / predicted | range given |",
        "|" + " --- |" * 6,
    ]
    for one in found:
        cells = [one.kind, one.quantity, str(len(one.sets)), str(sum(map(len, one.sets)))]
        cells += [span(one.found, NOTHING), f"**{span(one.stated, NOT_VALIDATED)}**"]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def spread(errors: Errors) -> list[str]:
    if math.isnan(errors.median):
        return [NOTHING] * 3
    return [f"{errors.bias:.2f}", f"{errors.scatter:.2f}", percent(errors.under, 0)]


def plot(scores: list[Score], path: Path) -> None:
    quantity, scores = scores[0].quantity, [score for score in scores if not score.refusal]
    rival = any(np.isfinite(score.rival_predicted).any() for score in scores)
    titles = ("pv_jetfire", "HyRAM+ 6.1")[: 1 + rival]
    figure = Figure(figsize=(5 * len(titles), 4.8), constrained_layout=True)
    shown = np.concatenate([[*one.measured, *one.predicted] for one in scores])
    span = np.array([shown[shown > 0].min() / 1.5, shown.max() * 1.5])
    for axes, title in zip(figure.subplots(1, len(titles), squeeze=False)[0], titles):
        for score in sorted(scores, key=lambda score: -len(score.rows)):
            predicted = score.predicted if title == "pv_jetfire" else score.rival_predicted
            axes.loglog(score.measured, predicted, "o", markersize=3.5, alpha=0.7, label=score.name)
        axes.loglog(span, span, "k", linewidth=0.8)
        axes.fill_between(span, 0.8 * span, 1.2 * span, color="0.9", label="within 20 %")
        axes.set(title=title, xlim=span, ylim=span, xlabel=f"measured ({quantity.unit})")
    figure.axes[0].set_ylabel(f"predicted {quantity.title.lower()} ({quantity.unit})")
    figure.axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=85)


def moments(folder: Path, path: Path) -> np.ndarray:
    """Plot the flammability factor, and give each point's error."""
    rows = predictions.read_rows(folder / "flammability_factor.csv")
    measured, predicted = column(rows, "measured"), column(rows, predictions.flammability_factor)
    figure = Figure(figsize=(4.5, 4.3), constrained_layout=True)
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], "k", linewidth=0.8)
    axes.plot(measured, predicted, "o", markersize=4)
    axes.set(xlabel="measured", ylabel="predicted flammability factor")
    figure.savefig(path, dpi=85)
    return predicted - measured


def error_of(scores: list[Score], start: str, predict: Callable[[Row], float]) -> Errors:
    """Of the sets whose names have this start, if they are predicted another way."""
    rows = [row for score in scores if score.name.startswith(start) for row in score.rows]
    return Errors.of(column(rows, predict), column(rows, "measured"))


def verdict(score: Score) -> str:
    if score.refusal:
        return f"{score.label}: refused. {score.refusal}"
    missed = ", missed" * (score.ours.median > score.target)
    return f"{score.label}: {percent(score.ours.median)}, target {percent(score.target)}{missed}"


def validate(
    folder: Path, docs: Path, turned: list[list[Comparison]], blow_down: str = ""
) -> list[str]:
    """What is past its limit. `turned` are the comparisons with OpenFOAM, and with measurements.

    `blow_down` is the table of the vessels that run down.
    """
    images = docs / "images"
    images.mkdir(parents=True, exist_ok=True)
    by_table = {name: score_sets(folder, quantity) for name, quantity in QUANTITIES.items()}
    for name in PLOTTED:
        plot(by_table[name], images / f"validation_{name}.png")
    errors = moments(folder, images / "validation_flammability_factor.png")
    scores = [score for scores in by_table.values() for score in scores]
    print("\n".join(map(verdict, scores)))
    fluxes, lengths = by_table["heat_flux"], by_table["flame_length"]
    found = ranges("length", lengths) + ranges("flux", fluxes)
    reach = error_of(lengths, "two-phase", predictions.level_reach)
    losses = [score.label for score in scores if score.ours.median > score.rival.median]
    page = string.Template((HERE / "page.md").read_text(encoding="utf-8")).substitute(
        {name: table(scores) for name, scores in by_table.items()},
        ranges=range_table(found),
        blow_down=blow_down,
        openfoam=deflection.table(turned[0]),
        surface_flux=deflection.table(turned[1]),
        facing_axis=percent(error_of(fluxes, "schefer", predictions.heat_flux_facing_axis).median),
        two_phase_reach=f"{reach.bias:.2f}",
        moment_points=len(errors),
        moment_mean=f"{np.abs(errors).mean():.3f}",
        moment_worst=f"{np.abs(errors).max():.3f}",
        moment_under=percent(float(np.mean(errors < -0.01)), 0),
        losses=", ".join(losses) or "none",
    )
    (docs / "validation.md").write_text(page, encoding="utf-8")
    worse = [score.label for score in scores if score.fails] + misfiled(fluxes + lengths)
    worse += [f"the range of a {one.kind}'s {one.quantity}" for one in found if one.fails]
    worse += [f"{one.case} ({one.quantity})" for group in turned for one in group if one.fails]
    return worse + ["the flammability factor"] * bool(np.abs(errors).mean() > MOMENT_LIMIT)


def main() -> str | None:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("measurements", type=Path, help="the folder of measurement tables")
    parser.add_argument("--docs", type=Path, default=HERE.parent / "docs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", jf.JetFireWarning)
    try:
        folder = arguments.measurements
        measured = deflection.on_the_pipe(folder) + deflection.under_ceilings(folder)
        vessels, worse = blowdown.report(folder)
        print(vessels)
        turned = [deflection.against_openfoam(), measured]
        worse += validate(folder, arguments.docs, turned, vessels)
    except FileNotFoundError as error:
        return f"{error.filename} is missing. Give the folder: make validate MEASUREMENTS=FOLDER"
    print(f"Wrote {arguments.docs / 'validation.md'}")
    return f"Past the limit: {', '.join(worse)}" if worse else None


if __name__ == "__main__":
    sys.exit(main())
