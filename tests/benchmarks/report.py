"""Tables and a chart from the rows of a benchmark."""

import statistics
from collections import Counter

# The first phrase that a refusal holds gives its cause.
CAUSES = {
    "parametric_solution()": "Solved in terms of a parameter",
    "but it reduces to": "A first integral is found, and cannot be integrated again",
    "This is Painlev": "Named as one of Painlevé's equations",
    "becomes the linear ODE": "Linear of order 3 in another unknown",
    "reduce_order()": "No first integral, but the order can be lowered",
    "": "Nothing is found",
}


def markdown(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines) + "\n"


def solved(rows):
    return {name for name, row in rows.items() if row["outcome"] == "solved"}


def table(results, launches):
    """Each peer is also set against the first solver, on the ODEs that both solve."""
    (first, ours), lines = next(iter(results.items())), []
    for solver, rows in results.items():
        outcomes, times = ([row[key] for row in rows.values()] for key in ("outcome", "seconds"))
        counts = [outcomes.count(k) for k in ("solved", "unconfirmed", "crash", "timeout")]
        each = sum(times) / counts[0] if counts[0] else float("inf")
        both = solved(ours) & solved(rows) if solver != first else ()
        mine, theirs = (sum(side[name]["seconds"] for name in both) for side in (ours, rows))
        shared = f"{len(both)}: {mine:.2f} against {theirs:.2f}" if both else ""
        figures = statistics.median(times), max(times), each, launches[solver]
        lines.append([solver, *counts, *(f"{t:.3f}" for t in figures), shared])
    head = "Solver, Solved, Unconfirmed, Crashes, Timeouts, Median, Slowest, Per solved, Start-up"
    return markdown([*head.split(", "), f"Both solve: {first} against this"], lines)


def causes(rows):
    refusals = (row["refusal"] for row in rows.values() if row["outcome"] == "unsolved")
    counts = Counter(next(c for phrase, c in CAUSES.items() if phrase in r) for r in refusals)
    lines = [(counts[cause], cause) for cause in CAUSES.values() if counts[cause]]
    return markdown(["ODEs", "Refusal"], lines) if lines else ""


def chart(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for solver, rows in results.items():
        times = sorted(row["seconds"] for row in rows.values() if row["outcome"] == "solved")
        axes.step(times, range(1, len(times) + 1), where="post", label=solver, marker=".", ms=3)
    axes.set(xscale="log", xlabel="CPU seconds for one ODE", ylabel="ODEs solved within that time")
    axes.legend()
    figure.savefig(path)
