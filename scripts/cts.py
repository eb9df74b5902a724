#!/usr/bin/env python3
"""Runs a suite of the Khronos CTS on the built driver, through deqp-runner."""

import argparse
import fnmatch
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / "cts_config"
WORK = ROOT / "target" / "cts"
PREFIX = "dEQP-VK."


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


def select(deqp: Path, suite: Path) -> list[str]:
    patterns = [line for line in suite.read_text().splitlines() if line and not line.startswith("#")]
    wanted = re.compile("|".join(fnmatch.translate(PREFIX + pattern) for pattern in patterns))
    groups = sorted({pattern.split(".")[0] for pattern in patterns})
    return [case for group in groups for case in list_group(deqp, group).read_text().split() if wanted.match(case)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", help="the name of a list in cts_config/")
    parser.add_argument("--fraction", type=int, default=1, help="run one case in this many")
    parser.add_argument("--start", type=int, default=1, help="which of those samples to take, from 1")
    parser.add_argument("--icd", type=Path, default=ROOT / "icd_manifest" / "texelite_icd.json")
    arguments = parser.parse_args()
    deqp, suite = Path(os.environ.get("DEQP_VK", "")).resolve(), CONFIG / f"{arguments.suite}.txt"
    if not deqp.is_file():
        sys.exit("Set DEQP_VK to the deqp-vk binary of KhronosGroup/VK-GL-CTS, release vulkan-cts-1.4.6.1.")
    if not suite.is_file():
        sys.exit(f"SUITE must be one of: {', '.join(sorted(path.stem for path in CONFIG.glob('*.txt')))}")
    if not 1 <= arguments.start <= arguments.fraction:
        sys.exit("START must be between 1 and FRACTION.")
    os.environ.update(VK_DRIVER_FILES=str(arguments.icd.resolve()), VK_LOADER_LAYERS_DISABLE="~implicit~")
    cases, output = select(deqp, suite)[arguments.start - 1 :: arguments.fraction], WORK / arguments.suite
    shutil.rmtree(output, ignore_errors=True)
    case_list = WORK / f"{arguments.suite}.txt"
    case_list.write_text("\n".join(cases) + "\n")
    # Each start of deqp-vk builds its tree of cases again, so the groups are large.
    size = str(min(20000, len(cases) // (2 * (os.cpu_count() or 1)) + 1))
    options = {
        "deqp": deqp,
        "caselist": case_list,
        "output": output,
        "baseline": CONFIG / "expected_failures.csv",
        "tests-per-group": size,
        "timeout": 300,
    }
    quiet = ["--deqp-log-images=disable", "--deqp-log-shader-sources=disable"]
    named = [f"--{name}={value}" for name, value in options.items()]
    return subprocess.run([find_runner(), "run", *named, "--", *quiet], check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
