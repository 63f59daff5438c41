"""Times `cedant run --no-tables` beside its peers, checks that they agree, and prints a Markdown table.

cedant is timed as a whole process, on all cores. A peer's time leaves out the interpreter's start, its imports and a
short run to warm it up. The programs take turns, each in a new process, and the median is shown.
NumPy is needed. The others run if they are installed: pip install prospicio proteusllp-actuarial-library gemact
"""

import math
import sys
import tomllib
from dataclasses import replace
from importlib import metadata, util

import measure

WORKLOADS = ["tower", "fire", "composite"]
# By model: the name to show, the module, its package, and the workloads written for it.
PEERS = {
    "numpy": ("NumPy", "numpy", "numpy", ["tower", "fire"]),
    "tuned": ("Tuned NumPy", "numpy", "numpy", WORKLOADS),
    "prospicio": ("prospicio", "prospicio", "prospicio", ["tower", "fire"]),
    "pal": ("PAL", "pal", "proteusllp-actuarial-library", ["tower", "fire"]),
    "gemact": ("GEMAct", "gemact", "gemact", ["tower", "fire"]),
}
FIGURES = {"ceded": "programmes.p.ceded.mean", "net": "programmes.p.net.var_200"}
TOLERANCE = 4.5
"""In standard errors of the difference between two independent runs."""


def claims_a_year(scenario):
    sources = [source for line in scenario["lines"].values() for source in line["losses"].values()]
    sources += scenario.get("perils", {}).values()
    return sum(source["frequency"]["mean"] for source in sources if "frequency" in source)


def disagreements(ours, theirs):
    for name, key in FIGURES.items():
        value, error = ours[key]["value"], ours[key]["error"]
        if theirs[name] is not None and not abs(theirs[name] - value) <= TOLERANCE * math.sqrt(2) * error:
            yield f"{key} is {theirs[name]:,.0f}, against cedant's {value:,.0f} ± {error:,.0f}"


def rival(peer, path, years):
    """A function that times a peer once, by the peer's own clock."""

    def once():
        whole = measure.process([sys.executable, measure.BENCH / "peer_models.py", peer, path, str(years)])
        return replace(whole, seconds=whole.printed["seconds"])

    return once


def compare(workload, peers, arguments):
    """Prints a workload's rows, and gives the disagreements."""
    path = measure.BENCH / f"{workload}.toml"
    scenario = tomllib.loads(path.read_text())
    years = round(scenario["simulation"]["years"] * arguments.scale)
    claims = years * claims_a_year(scenario)
    peers = [peer for peer in peers if workload in PEERS[peer][3]]
    rivals = (rival(peer, path, years) for peer in peers)
    ours, *others = measure.typical(measure.cedant(arguments.binary, path, years), *rivals)
    figures = ours.printed["figures"]

    def show(label, program, seconds, megabytes, values):
        speed = [f"{seconds:.3f}", f"{seconds / ours.seconds:.1f}", f"{1e9 * seconds / claims:.1f}"]
        amounts = ["" if values[name] is None else f"{values[name] / 1e6:,.3f}m" for name in FIGURES]
        measure.row(label, program, *speed, f"{megabytes:,.0f}", *amounts)

    values = {name: figures[key]["value"] for name, key in FIGURES.items()}
    show(f"{workload}, {years:,} years", "cedant", ours.seconds, ours.megabytes, values)
    faults = []
    for peer, theirs in zip(peers, others, strict=True):
        name, _, package, _ = PEERS[peer]
        show("", f"{name} {metadata.version(package)}", theirs.seconds, theirs.megabytes, theirs.printed)
        faults += [f"{name} on {workload}: {fault}" for fault in disagreements(figures, theirs.printed)]
    return faults


def main():
    parser = measure.parser(__doc__)
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=WORKLOADS)
    parser.add_argument("--peers", nargs="+", choices=PEERS, help="[default: all that are installed]")
    arguments = parser.parse_args()
    peers = arguments.peers or [peer for peer in PEERS if peer == "numpy" or util.find_spec(PEERS[peer][1])]
    if missing := {PEERS[peer][2] for peer in peers if not util.find_spec(PEERS[peer][1])}:
        sys.exit(f"first run: pip install {' '.join(missing)}")
    print(f"{measure.hardware()}\n")
    numbers = ["Seconds", "Against cedant", "ns a claim", "Peak MB", "Mean ceded", "Net, 1 in 200"]
    measure.header(["Workload", "Program"], numbers)
    faults = [fault for workload in arguments.workloads for fault in compare(workload, peers, arguments)]
    if faults:
        sys.exit("\n".join(faults))
    print(f"\nEvery peer's figures are within {TOLERANCE} standard errors of cedant's.")


if __name__ == "__main__":
    main()
