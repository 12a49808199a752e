"""Write validation.md and its plots, and fail if a data set is past its limit."""

from __future__ import annotations

import argparse
import string
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import pv_jetfire as jf
from validation import predictions
from validation.predictions import column
from validation.scores import QUANTITIES, Errors, Score, score_sets

HERE = Path(__file__).parent
MOMENT_LIMIT = 0.02


def percent(share: float, digits: int = 1) -> str:
    return f"{100 * share:.{digits}f} %"


def table(scores: list[Score]) -> str:
    lines = [
        "| data set | fuel | points | error | bias | scatter | under "
        "| HyRAM+ error | bias | scatter | under |",
        "|" + " --- |" * 11,
    ]
    for score in scores:
        cells = [score.name, score.fuel, str(len(score.rows))]
        cells += [f"**{percent(score.ours.median)}**", *spread(score.ours)]
        cells += [percent(score.rival.median), *spread(score.rival)]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def spread(errors: Errors) -> list[str]:
    return [f"{errors.bias:.2f}", f"{errors.scatter:.2f}", percent(errors.under, 0)]


def plot(scores: list[Score], path: Path) -> None:
    quantity = scores[0].quantity
    figure = Figure(figsize=(10, 4.8), constrained_layout=True)
    measured = np.concatenate([score.measured for score in scores])
    span = np.array([measured.min() / 1.5, measured.max() * 1.5])
    for axes, title in zip(figure.subplots(1, 2), ("pv_jetfire", "HyRAM+ 6.1")):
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


def listed(scores: list[Score]) -> str:
    return ", ".join(f"{one.name} ({one.quantity.title.lower()})" for one in scores) or "none"


def validate(folder: Path, docs: Path) -> list[str]:
    """What is past its limit."""
    images = docs / "images"
    images.mkdir(parents=True, exist_ok=True)
    by_table = {name: score_sets(folder, name) for name in QUANTITIES}
    for name, scores in by_table.items():
        plot(scores, images / f"validation_{name}.png")
    errors = moments(folder, images / "validation_flammability_factor.png")
    scores = [score for scores in by_table.values() for score in scores]
    hydrogen = [score for score in by_table["heat_flux"] if score.fuel == "hydrogen"]
    rows = [row for score in hydrogen if "schefer" in score.name for row in score.rows]
    facing = Errors.of(column(rows, predictions.heat_flux_facing_axis), column(rows, "measured"))
    page = string.Template((HERE / "page.md").read_text(encoding="utf-8")).substitute(
        {name: table(scores) for name, scores in by_table.items()},
        hydrogen_mean=percent(float(np.mean([score.ours.median for score in hydrogen]))),
        hydrogen_rival=percent(float(np.mean([score.rival.median for score in hydrogen]))),
        facing_axis=percent(facing.median),
        moment_points=len(errors),
        moment_mean=f"{np.abs(errors).mean():.3f}",
        moment_worst=f"{np.abs(errors).max():.3f}",
        moment_under=percent(float(np.mean(errors < -0.01)), 0),
        losses=listed([score for score in scores if score.ours.median > score.rival.median]),
    )
    (docs / "validation.md").write_text(page, encoding="utf-8")
    worse = [listed([score]) for score in scores if score.ours.median > score.limit]
    return worse + ["the flammability factor"] * bool(np.abs(errors).mean() > MOMENT_LIMIT)


def main() -> str | None:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("measurements", type=Path, help="the folder of measurement tables")
    parser.add_argument("--docs", type=Path, default=HERE.parent / "docs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", jf.JetFireWarning)
    try:
        worse = validate(arguments.measurements, arguments.docs)
    except FileNotFoundError as error:
        return f"{error.filename} is missing. Give the folder: make validate MEASUREMENTS=FOLDER"
    print(f"Wrote {arguments.docs / 'validation.md'}")
    return f"Past the limit: {', '.join(worse)}" if worse else None


if __name__ == "__main__":
    sys.exit(main())
