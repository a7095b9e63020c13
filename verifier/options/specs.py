"""Spec files: claims in TOML. Every key and value is checked here, before any solving starts."""

import functools
import glob
import itertools
import json
import math
import os
import re
import subprocess
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

from verifier.common import files
from verifier.common.catalogue import SPECS
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.errors import InputError, suggestion
from verifier.options import claims, designs, values

SUFFIX = ".verify.toml"
BUILT_IN = {
    "paper": "Sponsored Search Auction Design Beyond Single Utility Maximization, claim by claim",
    "classical": "The textbook facts on first price, GSP and VCG",
    "literature": "Published claims about ad auctions, each with its source",
}
# Brackets, and the strings and comments in which they do not count.
_TOKENS = re.compile(
    r"""(?P<header>\[\[\s*claim\s*\]\])|(?P<list>^[ \t]*claim\s*=\s*\[)|[][{}]|#[^\n]*"""
    r"""|"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'""",
    re.MULTILINE | re.DOTALL,
)


def expanded(names: Sequence[str]) -> list[str]:
    """Each pattern as the files that it matches. Without any name, the specs below the current folder."""
    if not names:
        if found := sorted(map(files.shown, {*_below(Path.cwd()), *_tracked(Path.cwd())})):
            return found
        raise InputError("no *.verify.toml below this folder. Name a spec file")
    return [file for name in names for file in _matches(name)]


def _tracked(root: Path) -> list[Path]:
    """The specs that Git tracks, in whatever folder. None outside a repository, or without Git."""
    try:
        command = ["git", "ls-files", "-z", "--", f":(icase)*{SUFFIX}"]
        listed = subprocess.run(command, cwd=root, stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return []
    paths = (root / os.fsdecode(name) for name in listed.stdout.split(b"\0"))
    return list(filter(os.path.isfile, paths))


def _below(root: Path) -> Iterator[Path]:
    """The specs outside hidden folders and the folders of installed packages."""
    for folder, children, names in os.walk(root):
        others = (child for child in children if not child.startswith(".") and child != "node_modules")
        children[:] = [child for child in others if not Path(folder, child, "pyvenv.cfg").exists()]
        yield from (Path(folder, name) for name in names if name.lower().endswith(SUFFIX))


def _matches(name: str) -> list[str]:
    """The files that a pattern matches, since a Windows shell leaves patterns to the program."""
    pattern = os.path.expanduser(name)
    if os.path.exists(pattern) or not re.search(r"[*?[]", name):
        return [name]
    if found := sorted(glob.glob(pattern, recursive=True)):
        return found
    raise InputError(f"the pattern {values.quoted(name)} matches no file")


def read_specs(names: Sequence[str]) -> list[Claim | Lemma]:
    """The claims of all the specs that these names and patterns stand for."""
    found: list[Claim | Lemma] = []
    for name in expanded(names):
        found += read_spec(name)
        claims.check_count(len(found))
    return found


def read_spec(name: str) -> list[Claim | Lemma]:
    """The claims of a file or of a built-in spec, in order."""
    path, origin = _locate(name)
    text = files.read_text(path)
    with values.within(origin):
        defaults, entries = _tables(text)
        claims.check_count(sum(_least_claims(defaults, entry) for entry in entries))
        with values.within("[defaults]"):
            shared = claims.read_keywords(defaults, path.parent) | {"spec": origin}
        found: list[Claim | Lemma] = []
        for number, (entry, line) in enumerate(zip(entries, _lines(text, len(entries))), 1):
            label = entry.get("name") or entry.get("mechanism") or entry.get("command") or entry.get("lemma")
            with values.within(f"claim {number}" + (f" ({values.quoted(label)})" if label else "")):
                found += claims.build(
                    _over(shared, claims.read_keywords(entry, path.parent)) | {"line": line}
                )
            claims.check_count(len(found))
    return found


def _least_claims(defaults: dict[str, object], entry: dict[str, object]) -> int:
    """A quick lower bound on the claims of an entry, so that too long a spec is refused at once."""
    # A list with an entry for each slot or bidder sets a size of its own.
    may_set_a_size = entry.keys() & {"lemma", "ctrs", "qualities", "owners", "public"}
    keys = entry if may_set_a_size else defaults | entry
    return math.prod(
        _sweep_length(key, json.dumps(keys.get(key), default=str)) for key in ("slots", "bidders")
    )


@functools.lru_cache(maxsize=256)
def _sweep_length(key: str, as_json: str) -> int:
    try:
        return len(claims.read_keywords({key: json.loads(as_json)}, Path()).get(key, [None]))
    except InputError:
        return 1  # the error is reported with its claim


def _locate(name: str) -> tuple[Path, str]:
    """The file, and what to call it."""
    if built_in := values.match(name, BUILT_IN):
        return SPECS / f"{built_in}.toml", built_in
    path = Path(os.path.abspath(os.path.expanduser(name)))
    if not os.path.exists(path):
        near = (
            [files.shown(file) for file in path.parent.glob("*.toml")] if os.path.isdir(path.parent) else []
        )
        raise InputError(f"no such spec: {name}. {suggestion(name, [*BUILT_IN, *sorted(near)])}")
    if path.suffix == ".py":
        raise InputError(f"{name} is not a spec file. Check a mechanism with `verify mechanism`.")
    return path, files.shown(path)


def _tables(text: str) -> tuple[dict[str, object], list[dict[str, object]]]:
    try:
        # Floats stay text until they are read exactly.
        document = tomllib.loads(text, parse_float=str)
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}.{_hint(str(error), text)}") from None
    for key in document:
        if key not in ("defaults", "claim"):
            raise InputError(
                f"unknown key {values.quoted(key)} outside [defaults] and [[claim]]. "
                + suggestion(key, ["defaults", "claim"])
            )
    defaults, entries = document.get("defaults", {}), document.get("claim", [])
    if not isinstance(defaults, dict):
        raise InputError("write the defaults under [defaults], with single brackets")
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("start each claim with [[claim]], with double brackets")
    if not entries:
        raise InputError("it holds no [[claim]]")
    return defaults, entries


def _lines(text: str, count: int) -> list[int]:
    """The line on which each claim starts: that of its [[claim]], or of its table in `claim = [...]`."""
    starts, depth, in_list = [], 0, False
    for token in _TOKENS.finditer(text):
        opens_the_list = token["list"] is not None
        in_list = opens_the_list or (in_list and depth > 0)
        is_header = token["header"] and depth == 0
        is_inline_table = token[0] == "{" and in_list and depth == 1
        if is_header or is_inline_table:
            starts.append(token.start())
        if opens_the_list or token[0] in ("{", "["):
            depth += 1
        elif token[0] in ("}", "]"):
            depth -= 1
    gaps = (text.count("\n", start, end) for start, end in itertools.pairwise([0, *starts]))
    return list(itertools.accumulate(gaps, initial=1))[1:] if len(starts) == count else [1] * count


def _hint(error: str, text: str) -> str:
    """The line that TOML stumbled on, with any character that looks like another spelt out."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    hint = f" The line is {line[:100]!a}."
    if error.startswith(("Invalid value", "Expected newline", "Unclosed array")):
        hint += ' Words, fractions and ranges need straight quotes: "any", "1/3", "1..6".'
    return hint if line else ""


def _over(defaults: dict[str, object], own: dict[str, object]) -> dict[str, object]:
    """A claim's own keys, over those defaults that can apply to it."""
    if "lemma" in own:
        return {key: defaults[key] for key in ("expect", "timeout", "debug", "spec") if key in defaults} | own
    implied = [size for size, lists in claims.lists_by_size(own).items() if lists]
    if "mechanism" in own or "command" in own:
        implied += ["mechanism", "command", "design"]
    elif own.get("design"):
        defaults = {key: x for key, x in defaults.items() if key in (*designs.OF_THE_MARKET, *designs.OWN)}
    return {key: value for key, value in defaults.items() if key not in implied} | own
