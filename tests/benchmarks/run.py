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
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import problems
import report
import solvers

sys.path.append(str(Path(__file__).parents[1]))
import oracle

FORK = multiprocessing.get_context("fork")
CHECK_SECONDS = 30


def start_up(solver):
    """Return the CPU time from launch to the first easy answer."""
    script = f"import solvers; solvers.warm_up({solver!r})"
    times = []
    for _ in range(5):
        before = solvers.children_seconds()
        if solver == "maxima":
            solvers.warm_up(solver)
        else:
            subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parent, check=True)
        times.append(solvers.children_seconds() - before)
    return statistics.median(times)


def attempt(solver, ode, start, limit, pipe):
    """Report the time as soon as there is an answer, and then the verdict on it."""
    os.setpgrp()
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_CPU, (limit + CHECK_SECONDS,) * 2)
    solve, refusal = solvers.SOLVERS[solver](ode, start, limit), ""
    signal.setitimer(signal.ITIMER_PROF, limit)
    before = solvers.cpu_seconds(solver)
    try:
        answers = solve()
        outcome = "unconfirmed" if answers else "unsolved"
    except NotImplementedError as error:
        answers, outcome, refusal = [], "unsolved", str(error)
    except Exception:  # a crash of any kind is a result of the benchmark
        answers, outcome = [], "crash"
    seconds = solvers.cpu_seconds(solver) - before
    signal.setitimer(signal.ITIMER_PROF, CHECK_SECONDS)
    pipe.send({"outcome": outcome, "seconds": seconds, "refusal": refusal})
    if any(is_right(ode, start, answer) for answer in answers if not answer.has(oracle.p)):
        pipe.send({"outcome": "solved"})


def is_right(ode, start, answer):
    if not start:
        return oracle.holds(problems.as_ode(ode), answer)
    try:
        oracle.assert_follows(problems.as_ode(ode), answer, start[1:], start[0])
    except (AssertionError, TypeError):
        return False
    return True


def measure(solver, ode, start, limit):
    ours, theirs = FORK.Pipe(duplex=False)
    process = FORK.Process(target=attempt, args=(solver, ode, start, limit, theirs))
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


def run(solver, odes, start, limit, jobs, launch):
    """Python is launched once, before the clock runs. Maxima's ``launch`` is subtracted."""
    rows = {}
    with ProcessPoolExecutor(jobs, FORK, solvers.warm_up, (solver,)) as pool:
        futures = {
            name: pool.submit(measure, solver, ode, start, limit) for name, ode in odes.items()
        }
        for name, future in futures.items():
            row = rows[name] = future.result()
            if solver == "maxima":
                row["seconds"] = max(0, row["seconds"] - launch)
            progress = f"{solver} {len(rows)}/{len(odes)}"
            print(
                f"{progress:26}{name:16}{row['outcome']:13}{row['seconds']:6.2f}", file=sys.stderr
            )
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", nargs="?", help="lines of: name, tab, expression in y, y1, y2")
    parser.add_argument("--count", type=int, default=40, help="ODEs to generate without a corpus")
    parser.add_argument(
        "--solvers", nargs="+", choices=solvers.installed(), default=solvers.installed()
    )
    parser.add_argument("--start", default="()", help="x0, y0, y'0 for each ODE, as '0, 1, 1/2'")
    parser.add_argument("--limit", type=int, default=10, help="CPU seconds for each ODE")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path("build/benchmark"))
    args = parser.parse_args()
    try:
        odes = problems.load(args.corpus) if args.corpus else problems.generate(args.count)
        start = problems.parse(args.start)
    except (OSError, SyntaxError, ValueError) as error:
        parser.error(str(error))
    if not odes:
        parser.error("there is no ODE to solve")
    if not isinstance(start, tuple) or len(start) not in (0, 3):
        parser.error("--start takes three values")
    # sympy-extras takes no conditions.
    names = [name for name in args.solvers if not (start and name == "sympy-extras")]
    launches = {name: start_up(name) for name in names}
    results = {n: run(n, odes, start, args.limit, args.jobs, launches[n]) for n in names}
    tables = report.table(results, launches) + report.causes(results.get("sympy-intfactor", {}))
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "results.json").write_text(json.dumps(results, indent=1), encoding="utf-8")
    (args.out / "table.md").write_text(tables, encoding="utf-8")
    print(tables)
    report.chart(results, args.out / "chart.png")


if __name__ == "__main__":
    main()
