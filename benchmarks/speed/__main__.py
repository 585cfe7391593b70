import argparse
import sys
from pathlib import Path

import numpy as np

from benchmarks.speed import files, fits, monte_carlo, networks, service, startup

GROUPS = {
    "short": fits.short_tables,
    "long": fits.long_table,
    "growth": fits.growth,
    "batch": service.batch,
    "http": service.throughput,
    "compare": service.comparison,
    "tests": monte_carlo.tests,
    "jobs": service.jobs,
    "startup": startup.startup,
    "files": files.files,
    "network": networks.learning,
}


def main():
    parser = argparse.ArgumentParser(description="Measure the speed targets.")
    parser.add_argument("groups", nargs="*", help=f"some of {', '.join(GROUPS)} (default: all)")
    parser.add_argument("--long-table", type=Path, help="a CSV file to use as the long table")
    parser.add_argument("--network", type=Path, help="a network file to learn the tables of")
    parser.add_argument("--earlier", type=Path, help="a checkout of b2de1de, to start beside")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"unknown groups: {', '.join(unknown)}")
    print("| Work | Ratio | Target | Measured |\n| --- | --- | --- | --- |")
    inputs = {"long": options.long_table, "network": options.network, "startup": options.earlier}
    all_met = True
    for name in options.groups or GROUPS:
        extra = [inputs[name]] if name in inputs else []
        for row in GROUPS[name](np.random.default_rng(0), *extra):
            ratio = "not measured" if row.ratio is None else f"{row.ratio:.3g}"
            target = f"{'≤' if row.at_most else '≥'} {row.target:g}{'' if row.met else ', missed'}"
            print(f"| {row.work} | {ratio} | {target} | {row.details} |", flush=True)
            all_met &= row.met
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
