"""Holds the workspace to its two promises, against each release as it really was.

release.py api             no library's public interface has broken
release.py stores BINARY   BINARY takes over each release's stores, and none harms BINARY's
release.py record BINARY   prints the transcript that pins a new release's output
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PINNED = ROOT / "pathlace/tests/released"
# A release is known by the transcript of its output, which is named for its commit.
RELEASES = sorted(transcript.stem for transcript in PINNED.glob("*.txt"))
INDEXES = ["cpq", "rlc", "bitpath"]
QUERIES = ["COUNT (knows/knows)&_{2}", "zoe knows+ tim", "zoe _*/knows/_*/likes/_* joe", "COUNT _"]
# Times, sizes and estimates, which a transcript shows as an ellipsis.
VARYING = re.compile(r"(?<=  )[\d.]+ k?B, built in [^;]+|(?<=about )[\d.]+( k?B)?")


def checkout(release: str) -> Path:
    folder = ROOT / "target/releases" / release
    if not (folder / "Cargo.lock").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def packages(root: Path) -> set[str]:
    manifests = (tomllib.loads(file.read_text()) for file in root.glob("*/Cargo.toml"))
    return {manifest["package"]["name"] for manifest in manifests}


def check_api() -> None:
    for release in RELEASES:
        # The version number stays, so the tool is told that only additions are allowed.
        options = ["--workspace", "--all-features", "--release-type", "minor"]
        options += [f"--exclude={new}" for new in packages(ROOT) - packages(checkout(release))]
        baseline = ["--baseline-root", str(checkout(release))]
        subprocess.run(["cargo", "semver-checks", *options, *baseline], cwd=ROOT, check=True)


def binary_of(release: str) -> Path:
    target = ROOT / "target/releases/target"
    build = ["cargo", "build", "--quiet", "--locked", "-p", "pathlace", "--target-dir", str(target)]
    # Only its files matter, so it is built as quickly as it can be.
    quick = ["--config", 'profile.dev.package."*".opt-level=0', "--config", "profile.dev.debug=0"]
    subprocess.run(build + quick, cwd=checkout(release), check=True)
    return Path(shutil.copy(target / "debug/pathlace", target / release))


def run(binary: Path, folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([binary, *arguments], cwd=folder, capture_output=True, text=True)


def succeed(binary: Path, folder: Path, *arguments: str) -> str:
    done = run(binary, folder, *arguments)
    if done.returncode != 0:
        sys.exit(f"{binary.name} {shlex.join(arguments)}: {done.stderr}")
    return done.stdout


def contents(binary: Path, folder: Path) -> list[object]:
    succeed(binary, folder, "check", "store")
    indexes = json.loads(succeed(binary, folder, "index", "list", "store", "-o", "json"))
    answers = [succeed(binary, folder, "query", "store", query) for query in QUERIES]
    edges = sorted(succeed(binary, folder, "export", "store").splitlines())
    return [[index["kind"] for index in indexes], answers, edges]


def inputs(scratch: str) -> Path:
    return Path(shutil.copytree(PINNED / "inputs", Path(scratch, "inputs")))


def with_indexes(binary: Path, folder: Path) -> None:
    succeed(binary, folder, "import", "people.tsv", "--into", "store")
    for kind in INDEXES:
        succeed(binary, folder, "index", "add", "store", kind)


def take_over_a_store(binary: Path, released: Path) -> None:
    """The store of a release opens whole, and changes as it would have in that release."""
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        ours, theirs = inputs(one), inputs(other)
        for folder in (ours, theirs):
            with_indexes(released, folder)
        for change in ["", "--insert=new.tsv", "--delete=gone.tsv"]:
            if change:
                succeed(binary, ours, "update", "store", change)
                succeed(released, theirs, "update", "store", change)
            if contents(binary, ours) != contents(released, theirs):
                sys.exit(f"{released.name} disagrees about its store {change}")
        succeed(binary, ours, "compact", "store")
        if contents(binary, ours) != contents(released, theirs):
            sys.exit(f"{released.name} disagrees about its store after compaction")


def refuse_a_newer_store(binary: Path, released: Path) -> None:
    """A release that cannot read an index or a log must not drop it, or misread it."""
    for change in ["index add store rlc --kernel=knows|likes", "update store --delete=gone.tsv"]:
        with tempfile.TemporaryDirectory() as scratch:
            folder = inputs(scratch)
            with_indexes(released, folder)
            succeed(binary, folder, *change.split())
            before = contents(binary, folder)
            if run(released, folder, "check", "store").returncode == 0:
                is_sound = contents(released, folder) == before
            else:
                run(released, folder, "update", "store", "--insert=new.tsv")
                is_sound = contents(binary, folder) == before
            if not is_sound:
                sys.exit(f"{released.name} misreads or harms a store after {change}")


def check_stores(binary: Path) -> None:
    for release in RELEASES:
        released = binary_of(release)
        take_over_a_store(binary, released)
        refuse_a_newer_store(binary, released)
        print(f"the stores of {release} are taken over")


def record(binary: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = inputs(scratch)
        for command in (PINNED / "commands").read_text().splitlines():
            done = run(binary, folder, *shlex.split(command))
            print(f"$ pathlace {command}\n{VARYING.sub('…', done.stdout)}? {done.returncode}\n")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["api"]:
            check_api()
        case ["stores", path]:
            check_stores(Path(path).resolve())
        case ["record", path]:
            record(Path(path).resolve())
        case _:
            sys.exit(__doc__)
