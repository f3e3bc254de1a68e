"""Redraw the figures of docs/paper.md and print its measurements: ``tox -e figures``."""

import argparse
import io
from pathlib import Path

import numpy as np
import paper_experiments as paper
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from PIL import Image

FIGURES = Path(__file__).resolve().parent.parent / "docs" / "figures"
STEPS = 10.0 ** -np.arange(1, 21)
MATRIX_FUNCTIONS = ("exp", "sin", "cos", "log", "sqrt")

# Okabe and Ito's colours. Each series has its own marker too, so none relies on colour alone.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#666666", "#D55E00", "#000000")
MARKERS = "osD^vx+*"


def error_plot(title, curves, dashed, staggered=()):
    """Plot errors against the step. Curves that coincide take turns to show their markers."""
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for index, (name, errors) in enumerate(curves.items()):
        axes.loglog(
            STEPS,
            errors,
            label=name,
            color=COLOURS[index],
            marker=MARKERS[index],
            markevery=(index % 3, 3) if name in staggered else 1,
            markersize=9 if index == 0 else 6,
            markerfacecolor="none",
            linestyle="--" if name in dashed else "-",
            linewidth=2.2 if index == 0 else 1.1,
            zorder=3 if index == 0 else 2,
        )
    axes.set(title=title, xlabel="step $h$", ylabel="relative error", ylim=(1e-17, 10))
    axes.set_xticks(STEPS[1::2])
    axes.set_yticks(10.0 ** np.arange(-16, 1, 2))
    axes.minorticks_off()
    axes.grid(color="0.9")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def error_against_step():
    curves = {name: [paper.error(f(h)) for h in STEPS] for name, f in paper.METHODS.items()}
    title = r"Derivative of $e^z/(\cos^3 z+\sin^3 z)$ at $z=\pi/4+i\pi/3$"
    return error_plot(title, curves, paper.DIVERGENT, paper.CONVERGENT)


def matrix_functions():
    curves = {
        f"{name}m": [paper.matrix_function_error(name, h) for h in STEPS]
        for name in MATRIX_FUNCTIONS
    }
    for name in ("log", "sqrt"):
        curves[f"qmath.{name}"] = [paper.closed_form_error(name, h) for h in STEPS]
    return error_plot("SciPy's functions of a 2×2 matrix, and qmath's", curves, ("logm", "sqrtm"))


def error_maps(panels, norm, **style):
    figure = Figure(figsize=(8, 3.5), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True)
    for axes, (title, (x, y, errors)) in zip(row, panels.items(), strict=True):
        mesh = axes.pcolormesh(x, y, np.maximum(errors, norm.vmin), norm=norm, cmap="viridis")
        axes.set(title=title, **style)
        axes.label_outer()
    figure.colorbar(mesh, ax=row, label="relative error")
    return figure


def directions():
    panels = {}
    for size in (4, 2):
        thetas, phis, errors = paper.direction_scan(size)
        panels[f"{size}×{size}, $h=10^{{-20}}$"] = phis / np.pi, thetas / np.pi, errors
    return error_maps(panels, LogNorm(1e-16, 1), xlabel=r"$\phi/\pi$", ylabel=r"$\theta/\pi$")


def logarithm():
    panels = {}
    for title, step in {"$h=10^{-20}$": {"h": paper.SMALL_STEP}, "default step": {}}.items():
        axis, errors = paper.logarithm_scan(**step)
        panels[f"Ln $z$, {title}"] = axis / 1e-15, axis / 1e-15, errors
    labels = {"xlabel": "Re $z$ / $10^{-15}$", "ylabel": "Im $z$ / $10^{-15}$"}
    return error_maps(panels, LogNorm(1e-16, 1e-8), aspect="equal", **labels)


def draw(directory):
    directory.mkdir(parents=True, exist_ok=True)
    for plot in (error_against_step, matrix_functions, directions, logarithm):
        full_colour = io.BytesIO()
        plot().savefig(full_colour, dpi=110)
        # A palette makes the file less than half the size.
        image = Image.open(full_colour).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        image.save(directory / f"{plot.__name__}.png", optimize=True)


def print_measurements():
    def row(label, *errors):
        print(f"{label:<42}", *(f"{error:8.1e}" for error in errors))

    steps = (1e-2, 1e-4, 1e-8, 1e-12, paper.SMALL_STEP)
    row("h", *steps)
    for name, method in paper.METHODS.items():
        row(name, *(paper.error(method(h)) for h in steps))
    row("clifford's own exp, own inv", *paper.clifford_pitfalls())
    for name in MATRIX_FUNCTIONS:
        ways = (paper.matrix_function_error, paper.closed_form_error)
        row(f"{name}m, qmath.{name}", *(way(name, paper.SMALL_STEP) for way in ways))
    row("4×4, worst direction", paper.direction_scan(4)[2].max())
    thetas, _, errors = paper.direction_scan(2)
    row("2×2, worst at theta = pi/2", errors[thetas == np.pi / 2].max())
    difference = paper.exact_imaginary_difference(0.1)
    gap = max(abs(method(0.1) / difference - 1) for method in paper.CONVERGENT.values())
    row("lemma at h = 0.1: error, worst mismatch", paper.error(difference), gap)
    row("Ln z at |z| = 2e-16, h = 1e-20", paper.logarithm_error(2e-16j, h=paper.SMALL_STEP))
    row("Ln z, default step, worst", np.nanmax(paper.logarithm_scan()[1]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", nargs="?", type=Path, default=FIGURES)
    draw(parser.parse_args().directory)
    print_measurements()
