"""Compare ODE solvers in one run: how many they solve, and in what CPU time.

Each ODE gets a process of its own, under a limit. This needs fork, so Linux or macOS.
"""

import argparse
import json
import multiprocessing
import os
import resource
import signal
import statistics
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import problems
import solvers

sys.path.append(str(Path(__file__).parents[1]))
import oracle

FORK = multiprocessing.get_context("fork")
CHECK_SECONDS = 30


def cpu_seconds():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def attempt(solver, ode, limit, pipe):
    """Report the time as soon as there is an answer, and then the verdict on it."""
    os.setpgrp()
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_CPU, (limit + CHECK_SECONDS,) * 2)
    signal.setitimer(signal.ITIMER_PROF, limit)
    start = cpu_seconds()
    try:
        answers = solvers.SOLVERS[solver](ode, limit)
        outcome = "unconfirmed" if answers else "unsolved"
    except NotImplementedError:
        answers, outcome = [], "unsolved"
    except Exception:  # a crash of any kind is a result of the benchmark
        answers, outcome = [], "crash"
    signal.setitimer(signal.ITIMER_PROF, CHECK_SECONDS)
    pipe.send({"outcome": outcome, "seconds": cpu_seconds() - start})
    solutions = (a for a in answers if not a.has(oracle.p))
    if any(oracle.holds(problems.as_ode(ode), answer) for answer in solutions):
        pipe.send({"outcome": "solved"})


def measure(solver, ode, limit):
    ours, theirs = FORK.Pipe(duplex=False)
    process = FORK.Process(target=attempt, args=(solver, ode, limit, theirs))
    process.start()
    theirs.close()
    row = {"outcome": "timeout", "seconds": limit}
    try:
        for patience in (3 * limit, 3 * CHECK_SECONDS):
            if not ours.poll(patience):
                os.killpg(process.pid, signal.SIGKILL)
                break
            row.update(ours.recv())
    except EOFError:
        pass
    process.join()
    return row


def run(solver, odes, limit, jobs):
    rows = {}
    with ProcessPoolExecutor(jobs, FORK, solvers.warm_up, (solver,)) as pool:
        futures = {name: pool.submit(measure, solver, ode, limit) for name, ode in odes.items()}
        for name, future in futures.items():
            row = rows[name] = future.result()
            progress = f"{solver} {len(rows)}/{len(odes)}"
            print(
                f"{progress:26}{name:16}{row['outcome']:13}{row['seconds']:6.2f}", file=sys.stderr
            )
    return rows


def table(results):
    lines = [
        "| Solver | Solved | Unconfirmed | Crashes | Timeouts | Median | Slowest | Per solved |",
        "|---" * 8 + "|",
    ]
    for solver, rows in results.items():
        outcomes, times = ([row[key] for row in rows.values()] for key in ("outcome", "seconds"))
        counts = [outcomes.count(k) for k in ("solved", "unconfirmed", "crash", "timeout")]
        each = sum(times) / counts[0] if counts[0] else float("inf")
        figures = (f"{t:.2f}" for t in (statistics.median(times), max(times), each))
        lines.append("| " + " | ".join([solver, *map(str, counts), *figures]) + " |")
    return "\n".join(lines) + "\n"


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


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", nargs="?", help="lines of: name, tab, expression in y, y1, y2")
    parser.add_argument("--count", type=int, default=40, help="ODEs to generate without a corpus")
    parser.add_argument(
        "--solvers", nargs="+", choices=solvers.installed(), default=solvers.installed()
    )
    parser.add_argument("--limit", type=int, default=10, help="CPU seconds for each ODE")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path("build/benchmark"))
    args = parser.parse_args()
    try:
        odes = problems.load(args.corpus) if args.corpus else problems.generate(args.count)
    except (OSError, SyntaxError, ValueError) as error:
        parser.error(str(error))
    if not odes:
        parser.error("there is no ODE to solve")
    results = {solver: run(solver, odes, args.limit, args.jobs) for solver in args.solvers}
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "results.json").write_text(json.dumps(results, indent=1), encoding="utf-8")
    (args.out / "table.md").write_text(table(results), encoding="utf-8")
    print(table(results))
    chart(results, args.out / "chart.png")


if __name__ == "__main__":
    main()
