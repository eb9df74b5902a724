#!/usr/bin/env python3
"""Runs a suite of the Khronos CTS on the built driver, through deqp-runner."""

import argparse
import fnmatch
import os
import random
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / "cts_config"
WORK = ROOT / "target" / "cts"
PREFIX = "dEQP-VK."
# The parts of a name that make a small group, such as dEQP-VK.dynamic_state.monolithic.image.
SMALL_GROUP_DEPTH = 4


def find_runner() -> str:
    """The path of deqp-runner, which is installed under target/ if the machine lacks it."""
    installed = shutil.which("deqp-runner", path=f"{os.environ['PATH']}:{WORK / 'bin'}")
    if installed is None:
        subprocess.run(["cargo", "install", "--locked", "--root", str(WORK), "deqp-runner"], check=True)
    return installed or str(WORK / "bin" / "deqp-runner")


def list_group(deqp: Path, group: str) -> Path:
    """A file with the cases of a top-level group. Listing takes a while, so it is kept for each binary."""
    path = WORK / f"cases-{deqp.stat().st_mtime_ns}" / f"{group.replace('*', 'all')}.txt"
    if not path.exists():
        print(f"Listing {PREFIX}{group}", flush=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        options = ["--deqp-runmode=stdout-caselist", f"--deqp-log-filename={os.devnull}", f"--deqp-case={PREFIX}{group}.*"]
        listing = subprocess.run([str(deqp), *options], cwd=deqp.parent, stdout=subprocess.PIPE, text=True, check=True)
        path.write_text("\n".join(re.findall(r"^TEST: (\S+)", listing.stdout, re.MULTILINE)))
    return path


def matcher(patterns: list[str]) -> re.Pattern[str]:
    return re.compile("|".join(fnmatch.translate(PREFIX + pattern) for pattern in patterns))


def select(deqp: Path, suite: Path) -> list[str]:
    patterns = [line for line in suite.read_text().splitlines() if line and not line.startswith("#")]
    wanted = matcher(patterns)
    groups = sorted({pattern.split(".")[0] for pattern in patterns})
    return [case for group in groups for case in list_group(deqp, group).read_text().split() if wanted.match(case)]


def small_group(case: str) -> str:
    """The small group of a case. One that is nearer the root belongs to its parent.

    >>> small_group("dEQP-VK.a.b.c.d.case"), small_group("dEQP-VK.a.case")
    ('dEQP-VK.a.b.c', 'dEQP-VK.a')
    """
    parents = case.split(".")[:-1]
    return ".".join(parents[:SMALL_GROUP_DEPTH])


def sample_groups(cases: list[str], count: int, seed: int) -> list[str]:
    """At most `count` cases from each small group, in their order. They are drawn at random, because a stride would
    keep meeting the same format or mode.

    >>> large = [f"dEQP-VK.a.b.large.{index}.case" for index in range(1000)]
    >>> small = ["dEQP-VK.a.b.small.first", "dEQP-VK.a.b.small.second"]
    >>> sample = sample_groups(large + small, 3, seed=1)
    >>> len(sample), sample[3:] == small
    (5, True)
    >>> sample == sample_groups(large + small, 3, seed=1) != sample_groups(large + small, 3, seed=2)
    True
    """
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for case in cases:
        groups[small_group(case)].append(case)
    chosen: set[str] = set()
    for name, members in groups.items():
        chosen.update(random.Random(f"{seed} {name}").sample(members, min(count, len(members))))
    return [case for case in cases if case in chosen]


def print_warnings(results: Path) -> None:
    """The runner only counts them."""
    if results.is_file():
        for case in re.findall(r"^(\S+),Warn,", results.read_text(), re.MULTILINE):
            print(f"Warning: {case}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", help="the name of a list in cts_config/")
    parser.add_argument("--fraction", type=int, default=1, help="run one case in this many")
    parser.add_argument("--per-group", type=int, default=0, help="run this many cases of each small group; 0 is all")
    parser.add_argument("--start", type=int, default=1, help="which of the samples to take, from 1")
    parser.add_argument("--skip", default="", help="patterns of cases to leave out, such as 'graphicsfuzz.* wsi.*'")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="how many cases run at once")
    parser.add_argument("--icd", type=Path, default=ROOT / "icd_manifest" / "texelite_icd.json")
    arguments = parser.parse_args()
    deqp, suite = Path(os.environ.get("DEQP_VK", "")).resolve(), CONFIG / f"{arguments.suite}.txt"
    if not deqp.is_file():
        sys.exit("Set DEQP_VK to the deqp-vk binary of KhronosGroup/VK-GL-CTS, release vulkan-cts-1.4.6.1.")
    if not suite.is_file():
        sys.exit(f"SUITE must be one of: {', '.join(sorted(path.stem for path in CONFIG.glob('*.txt')))}")
    if arguments.per_group < 0:
        sys.exit("PER_GROUP must not be negative.")
    if min(arguments.fraction, arguments.start, arguments.jobs) < 1:
        sys.exit("FRACTION, START and JOBS must be at least 1.")
    if arguments.start > arguments.fraction and not arguments.per_group:
        sys.exit("START must be between 1 and FRACTION.")
    os.environ.update(VK_DRIVER_FILES=str(arguments.icd.resolve()), VK_LOADER_LAYERS_DISABLE="~implicit~")
    cases = select(deqp, suite)
    if arguments.skip.strip():
        skipped = matcher(arguments.skip.split())
        cases = [case for case in cases if not skipped.match(case)]
    if arguments.per_group:
        cases = sample_groups(cases, arguments.per_group, seed=arguments.start)
    cases = cases[(arguments.start - 1) % arguments.fraction :: arguments.fraction]
    output = WORK / arguments.suite
    shutil.rmtree(output, ignore_errors=True)
    case_list = WORK / f"{arguments.suite}.txt"
    case_list.write_text("\n".join(cases) + "\n")
    # Each start of deqp-vk builds its tree of cases again, so the groups are large.
    size = str(min(20000, len(cases) // (2 * arguments.jobs) + 1))
    options = {
        "deqp": deqp,
        "caselist": case_list,
        "output": output,
        "baseline": CONFIG / "expected_failures.csv",
        "tests-per-group": size,
        "jobs": arguments.jobs,
        "timeout": 300,
    }
    quiet = ["--deqp-log-images=disable", "--deqp-log-shader-sources=disable"]
    named = [f"--{name}={value}" for name, value in options.items()]
    status = subprocess.run([find_runner(), "run", *named, "--", *quiet], check=False).returncode
    print_warnings(output / "results.csv")
    return status


if __name__ == "__main__":
    sys.exit(main())
