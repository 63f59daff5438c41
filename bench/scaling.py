"""Prints Markdown tables of how cedant's time and peak memory grow. Each time is of the whole process.

The first table runs each workload on one thread and two, with tables and without. The second starts from the tower,
on two threads and without tables, and multiplies one thing at a time by ten.
"""

import tempfile
import tomllib
from pathlib import Path

import measure

TOWER = {"years": 1_000_000, "claims": 10, "lines": 1, "treaties": 3}
BOUNDS = [1e6, 2e6, 5e6, 20e6]


def tower(claims, lines, treaties):
    """tower.toml with more claims, with copies of its line, or with each of its layers cut in slices."""
    text = [
        f"""[lines.book_{line}.losses.claims]
        frequency = {{ dist = "poisson", mean = {claims} }}
        severity = {{ dist = "pareto", alpha = 1.5, threshold = "500k" }}"""
        for line in range(lines)
    ]
    slices = treaties // TOWER["treaties"]
    for treaty in range(treaties):
        layer, part = divmod(treaty, slices)
        limit = (BOUNDS[layer + 1] - BOUNDS[layer]) / slices
        text.append(f"""[programmes.p.treaties.layer_{treaty}]
        type = "excess_of_loss"
        retention = {BOUNDS[layer] + part * limit}
        limit = {limit}
        reinstatements = 2
        reinstatement_rate = "100%"
        premium = {limit / 10}""")
    return "\n".join(text)


def threads_and_tables(arguments):
    numbers = ["Seconds, 1 thread", "Seconds, 2 threads", "Gain", "Peak MB, 1 thread", "Peak MB, 2 threads"]
    measure.header(["Workload", "Tables"], numbers)
    for workload in ["tower", "fire", "composite"]:
        path = measure.BENCH / f"{workload}.toml"
        years = round(tomllib.loads(path.read_text())["simulation"]["years"] * arguments.scale)
        runs = [measure.cedant(arguments.binary, path, years, n, tables) for tables in [False, True] for n in [1, 2]]
        timings = measure.typical(*runs)
        for tables, (one, two) in [(False, timings[:2]), (True, timings[2:])]:
            times = [f"{one.seconds:.3f}", f"{two.seconds:.3f}", f"{one.seconds / two.seconds:.2f}"]
            label = [f"{workload}, {years:,} years", "yes" if tables else "no"]
            measure.row(*label, *times, f"{one.megabytes:,.0f}", f"{two.megabytes:,.0f}")


def growth(arguments):
    measure.header(["Case"], ["Years", "Claims a line", "Lines", "Treaties", "Seconds", "Against the tower", "Peak MB"])
    base = TOWER | {"years": round(TOWER["years"] * arguments.scale)}
    cases = {"The tower": base} | {f"10 times the {name}": base | {name: 10 * base[name]} for name in base}
    if arguments.long:
        cases["100 times the years"] = base | {"years": 100 * base["years"]}
    with tempfile.TemporaryDirectory() as scratch:
        runs = []
        for index, case in enumerate(cases.values()):
            path = Path(scratch, f"tower_{index}.toml")
            path.write_text(tower(case["claims"], case["lines"], case["treaties"]))
            runs.append(measure.cedant(arguments.binary, path, case["years"], threads=2))
        timings = measure.typical(*runs)
    for (label, case), timing in zip(cases.items(), timings, strict=True):
        results = [f"{timing.seconds:.3f}", f"{timing.seconds / timings[0].seconds:.1f}", f"{timing.megabytes:,.0f}"]
        measure.row(label, *(f"{size:,}" for size in case.values()), *results)


def main():
    parser = measure.parser(__doc__)
    parser.add_argument("--long", action="store_true", help="also run the tower for 100 million years")
    arguments = parser.parse_args()
    print(f"{measure.hardware()}\n")
    threads_and_tables(arguments)
    print()
    growth(arguments)


if __name__ == "__main__":
    main()
