"""Prints a Markdown table of the times of a search, of life model points and of pairwise copulas, and the gains of
stratified sampling. Each time is of the whole process, without tables.
"""

import itertools
import json
import tempfile
from pathlib import Path

import measure

SCENARIOS = measure.BENCH.parent / "scenarios"

SEARCH = """
[optimise.retentions]
maximise = "programmes.high.value.created"
vary.casualty = { key = "programmes.high.treaties.casualty.retention", from = "1m", to = "10m", step = "1m" }
vary.property = { key = "programmes.high.treaties.property.retention", from = "1m", to = "10m", step = "1m" }
vary.storm = { key = "programmes.high.treaties.storm.retention", from = "5m", to = "50m", step = "5m" }
"""

LIFE = """
company.curve = "2%"
reinsurers.re.rating = "A"
mortality.m = { first_age = 20, survivors = SURVIVORS }

[life.book]
product = "endowment"
model_points = "points.csv"
premiums = "annual"
technical_rate = "1%"
mortality = "m"
treaty = { type = "surplus", retention = 50_000 }
reinsurer = "re"
"""


def extends(path):
    return f"extends = {json.dumps(str(path))}\n"


def pairwise(count):
    names = [f"line_{line}" for line in range(count)]
    lines = (f'lines.{name}.losses.all.aggregate = {{ dist = "lognormal", mean = 100, cv = 0.5 }}' for name in names)
    pairs = (
        f'{{ between = ["{a}", "{b}"], copula = "gumbel", kendall = 0.3 }}' for a, b in itertools.combinations(names, 2)
    )
    group = f'[dependence.all]\ncopula = "pairwise"\nbetween = {json.dumps(names)}\npairs = [{", ".join(pairs)}]'
    return "\n".join([*lines, group])


def times(run):
    composite = extends(SCENARIOS / "composite_insurer.toml")
    cases = [
        ("The composite insurer", composite, 100_000),
        ("The same, with a search of 1,000 candidates", composite + SEARCH, 100_000),
        ("100,000 life model points", LIFE.replace("SURVIVORS", str([100_000 - 9 * n * n for n in range(90)])), None),
        ("A pairwise copula of 4 lines", pairwise(4), 1_000_000),
        ("A pairwise copula of 10 lines", pairwise(10), 1_000_000),
    ]
    measure.header(["Case"], ["Years", "Seconds", "Peak MB"])
    timings = measure.typical(*(run(text, years or 100) for _, text, years in cases))
    for (label, _, years), timing in zip(cases, timings, strict=True):
        measure.row(label, f"{years:,}" if years else "", f"{timing.seconds:.2f}", f"{timing.megabytes:,.0f}")


def stratified(run):
    """The gain is how many times longer plain sampling needs for the same error."""
    tower = extends(measure.BENCH / "tower.toml")
    runs = (run(f'{tower}simulation.sampling = "{kind}"', 1_000_000) for kind in ["random", "stratified"])
    plain, strata = measure.typical(*runs)
    measure.header(["Figure"], ["Error, random", "Error, stratified", "Gain for the time"])
    for key in ["treaties.layer_1.ceded.mean", "treaties.layer_3.ceded.mean", "net.var_200"]:
        before, after = (timing.printed["figures"][f"programmes.p.{key}"]["error"] for timing in [plain, strata])
        gain = (before / after) ** 2 * plain.seconds / strata.seconds
        measure.row(f"`{key}`", f"{before:,.0f}", f"{after:,.0f}", f"{gain:.1f}")


def main():
    arguments = measure.parser(__doc__).parse_args()
    print(f"{measure.hardware()}\n")
    with tempfile.TemporaryDirectory() as scratch:
        points = (f"{20 + n % 45},{5 + n % 31},{10_000 + n},{1 + n % 7}\n" for n in range(100_000))
        Path(scratch, "points.csv").write_text("age,term,sum_assured,count\n" + "".join(points))

        numbers = itertools.count()

        def run(text, years):
            path = Path(scratch, f"case_{next(numbers)}.toml")
            path.write_text(text)
            return measure.cedant(arguments.binary, path, max(2, round(years * arguments.scale)))

        times(run)
        print()
        stratified(run)


if __name__ == "__main__":
    main()
