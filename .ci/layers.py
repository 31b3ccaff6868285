"""Fails if a crate depends on one that its layer may not use."""

import json
import subprocess
import sys

BASE = {"graph-core"}
LANGUAGE = BASE | {"query-lang"}
ENGINES = {"traverse", "rtc", "wcoj", "idx-cpq", "idx-rlc", "idx-bitpath", "routes"}
BELOW_THE_PRODUCT = LANGUAGE | ENGINES | {"graph-io", "planner", "sparql", "server"}

MAY_USE: dict[str, set[str]] = {
    "graph-core": set(),
    "graph-io": BASE,
    "query-lang": BASE,
    **dict.fromkeys(ENGINES, LANGUAGE),
    "planner": LANGUAGE | ENGINES,
    "sparql": LANGUAGE | {"planner"},
    "server": BASE,
    "pathlace": BELOW_THE_PRODUCT,
    "python": {"pathlace", "graph-io"},
    "dataflow": LANGUAGE | {"graph-io", "pathlace"},
    "bench-suite": BELOW_THE_PRODUCT | {"pathlace"},
}


def faults() -> list[str]:
    """Counts what tests and benches use too: whoever picks a crate runs those."""
    command = ["cargo", "metadata", "--format-version", "1", "--no-deps"]
    found = []
    for package in json.loads(subprocess.check_output(command))["packages"]:
        crate = package["name"].removeprefix("pathlace-")
        if crate not in MAY_USE:
            found.append(f"{crate} has no layer; give it one in .ci/layers.py")
            continue
        ours = [other["name"] for other in package["dependencies"] if "path" in other]
        used = {name.removeprefix("pathlace-") for name in ours} - {crate}
        found += [f"{crate} may not depend on {other}" for other in sorted(used - MAY_USE[crate])]
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
