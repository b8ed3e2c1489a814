"""Print how many cases of a JUnit report passed, and how many failed: count_results.py FILE"""

import sys
from xml.etree import ElementTree


def main() -> None:
    cases = ElementTree.parse(sys.argv[1]).iter("testcase")
    outcomes = [{child.tag for child in case} & {"failure", "error", "skipped"} for case in cases]
    print(outcomes.count(set()), sum(bool(outcome - {"skipped"}) for outcome in outcomes))


if __name__ == "__main__":
    main()
