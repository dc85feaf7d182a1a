"""Writes the licence notices of the crates in the wheel. With `--check`, fails if the committed ones are out of date."""

import argparse
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
NOTICES = ROOT / "python" / "THIRD-PARTY-NOTICES.txt"
NOTICE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice|unlicense", re.IGNORECASE)

# A crate under any other licence needs a person's decision before it ships.
ACCEPTED = {
    *("0BSD", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "BSL-1.0", "CC0-1.0", "CDLA-Permissive-2.0", "CECILL-B"),
    *("ISC", "MIT", "MIT-0", "MPL-2.0", "Unicode-3.0", "Unicode-DFS-2016", "Unlicense", "Zlib", "bzip2-1.0.6"),
}

# The C and C++ that a crate bundles has notices of its own.
BUNDLED = {"oxrocksdb-sys": ["rocksdb/LICENSE.Apache", "rocksdb/LICENSE.leveldb", "lz4/lib/LICENSE"]}

PREAMBLE = """\
The native module of grampath contains the Rust crates below; some only on one platform or with one feature.
The source of each is at https://crates.io/crates/NAME, and Cargo.lock in grampath's source package has its version.
Where a crate offers MIT among a choice of licences, it is used under MIT.
A crate that ships no notice is listed with its authors; the standard text of its licence applies,
which is at https://spdx.org/licenses/ under the name given.
"""


def cargo(*arguments: str) -> str:
    return subprocess.run(
        ["cargo", *arguments, "--locked"], cwd=ROOT, check=True, stdout=subprocess.PIPE
    ).stdout.decode()


def shipped_crates() -> list[dict[str, Any]]:
    edges = ["--edges", "normal,no-proc-macro", "--target", "all"]
    tree = cargo("tree", "--package", "grampath-python", "--all-features", *edges, "--prefix", "none")
    shipped = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version", "1", "--all-features"))["packages"]
    return [crate for crate in packages if crate["source"] and (crate["name"], f"v{crate['version']}") in shipped]


def choices(licence: str) -> list[set[str]]:
    """The licences that all apply, each as a set to choose from."""
    return [set(re.split(r" OR |\s*/\s*", part.strip("() "))) for part in licence.split(" AND ")]


def notices_of(crate: dict[str, Any]) -> list[str]:
    required = choices(crate["license"] or "none")
    if not all(choice & ACCEPTED for choice in required):
        sys.exit(f"{crate['name']} is under {crate['license']}, which is not among the accepted licences")
    folder = Path(crate["manifest_path"]).parent
    found = [path for path in folder.iterdir() if NOTICE_FILE.match(path.name)]
    files = sorted(file for path in found for file in (path.iterdir() if path.is_dir() else [path]))
    if all("MIT" in choice for choice in required) and any("mit" in file.name.lower() for file in files):
        files = [file for file in files if "mit" in file.name.lower() or file.name.lower().startswith("notice")]
    authors = ", ".join(re.sub(r"\s*<.*", "", author) for author in crate["authors"]) or "its contributors"
    texts = [file.read_text(errors="replace") for file in files] or [f"By {authors}, under {crate['license']}."]
    texts += [(folder / name).read_text() for name in BUNDLED.get(crate["name"], [])]
    return ["\n".join(line.rstrip() for line in text.strip().splitlines()) for text in texts]


def all_notices() -> str:
    """A text that many crates share stands once."""
    crates_by_words: dict[str, set[str]] = defaultdict(set)
    texts: dict[str, str] = {}
    for crate in sorted(shipped_crates(), key=lambda crate: (crate["name"], crate["version"])):
        for text in notices_of(crate):
            words = " ".join(text.split())
            texts.setdefault(words, text)
            crates_by_words[words].add(f"{crate['name']} ({crate['license']})")
    sections = ["\n".join(sorted(crates_by_words[words])) + f"\n\n{text}\n" for words, text in texts.items()]
    return f"\n{'=' * 79}\n".join([PREAMBLE, *sections])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    if not parser.parse_args().check:
        NOTICES.write_text(all_notices())
    elif NOTICES.read_text() != all_notices():
        sys.exit(f"{NOTICES.name} is out of date: run python/scripts/notices.py")


if __name__ == "__main__":
    main()
