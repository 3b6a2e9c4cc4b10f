"""Kill `spmdb grow` at random moments, and check what each kill leaves behind.

After a kill the file must answer a query at once, pass `verify`, and grow on to the same
fingerprint as a run that was left alone. Nothing else may then remain in its folder.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import spmdb


def start_growing(path: Path, model: str, to: int) -> subprocess.Popen[bytes]:
    """Start `grow`, and return when it first touches the folder: a kill before that is no test."""
    before = set(path.parent.iterdir())
    command = [sys.executable, "-m", "spmdb", "grow", str(to), "--model", model, "--db", str(path)]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    while process.poll() is None and set(path.parent.iterdir()) == before:
        time.sleep(0.0005)
    return process


def require(condition: bool, failure: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {failure}")


def trial(path: Path, model: str, to: int, delay: float, fingerprint: str | None) -> str:
    """One kill. Returns what it left."""
    process = start_growing(path, model, to)
    time.sleep(delay)
    process.kill()
    process.wait()
    beside = sorted(file.name.rpartition("-")[2] for file in path.parent.glob(f"{path.name}-*"))
    left = "no file yet"
    if path.exists():
        with spmdb.Database(path) as database:
            counted = database.info().nodes
            require(
                list(database.sql("SELECT count(*) FROM nodes")) == [(counted,)], "half a level"
            )
        levels = len(spmdb.verify(path).levels)
        stage = "no level" if not levels else "every level" if levels > to else "some levels"
        left = ", ".join([stage, *(f"-{ending}" for ending in beside)])
    spmdb.grow(path, to, model=model)
    require(spmdb.verify(path).fingerprint == fingerprint, "another fingerprint")
    require(list(path.parent.iterdir()) == [path], "files were left behind")
    path.unlink()
    return left


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--to", type=int, default=42)
    parser.add_argument("--model", default="spm")
    options = parser.parse_args()
    chance, outcomes = random.Random(options.seed), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "spm.db"
        process, started = start_growing(path, options.model, options.to), time.monotonic()
        require(process.wait() == 0, "grow fails even when left alone")
        duration, fingerprint = time.monotonic() - started, spmdb.verify(path).fingerprint
        path.unlink()
        for number in range(options.trials):
            # In turn: any moment of a new file, its creation, and any moment of an old file.
            if number % 3 == 2:
                spmdb.grow(path, chance.randrange(options.to), model=options.model)
            delay = duration * chance.random() ** (4 if number % 3 == 1 else 1)
            outcomes[trial(path, options.model, options.to, delay, fingerprint)] += 1
    for left, count in outcomes.most_common():
        print(f"{count:5}  {left}")
    print(f"All {options.trials} kills were survived.")


if __name__ == "__main__":
    main()
