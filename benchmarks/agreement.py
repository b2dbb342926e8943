"""The largest difference from each set of stored results of other software: python -m benchmarks.agreement"""

from collections import defaultdict

from tests.core.test_peers import look_up
from tests.helpers import run, stored


def main():
    differences = defaultdict(list)
    for case in stored("peers.json"):
        result = run(case["example"], **case["scenario"])
        peer = case["kind"], case["source"].split(",")[0]
        differences[peer] += [abs(look_up(result, path) - value) for path, value in case["expect"].items()]
    for (kind, source), found in differences.items():
        print(f"{kind:12} {source:14} {len(found):4} numbers, largest difference {max(found):.1g}")


if __name__ == "__main__":
    main()
