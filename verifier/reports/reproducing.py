"""The command that gives a result again."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from verifier.common.catalogue import CATALOGUE
from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.options.flags import CLAIM_FLAGS, Form
from verifier.options.targets import typed
from verifier.reports import wording
from verifier.reports.notation import Notation


def options(claim: Claim, name: Callable[[Target], str] = lambda target: target.label) -> dict[str, object]:
    """The size, and the keys of a spec file on which this claim departs from the defaults."""
    entry = CATALOGUE.get(claim.mechanism.label)
    usual = Claim(mechanism=claim.mechanism, misreport=entry.misreport if entry else "both").scope()
    scope = claim.scope(name)
    chosen = {key: value for key, value in scope.items() if value != usual.get(key)}
    if claim.mechanism.command:
        chosen.pop("search", None)  # the command implies it
    stated = name(claim.property) if isinstance(claim.property, Target) else claim.property
    named = {"property": stated} if stated != Claim.property else {}
    return {"slots": scope["slots"], "bidders": scope["bidders"], **named, **chosen}


class _Code(str):
    """A function's name, which a call holds without quotes."""

    __repr__ = str.__str__


def command(
    result: Result, notation: Notation | None = None, changes: Mapping[str, str] | None = None
) -> str:
    """A line for the shell; or a Python call, where a function has no file. `changes` give a variant."""
    claim = result.claim
    if isinstance(claim, Lemma):
        return shell_line(["verify", "spec", claim.spec or "paper", "--only", wording.subject(claim)])

    def name(target: Target) -> str:
        return _Code(target.label) if target.pickled else typed(target)

    plain = replace(notation or Notation.of(result), typeset=False)
    chosen = {key: plain.setting(value) for key, value in options(claim, name).items()}
    chosen |= changes or {}
    if claim.expect != Claim.expect and not changes:
        chosen["expect"] = claim.expect
    if claim.timeout != Claim.timeout:
        chosen["timeout"] = f"{claim.timeout:g}"
    target = [] if claim.mechanism.command else [name(claim.mechanism)]
    if any(each.pickled for each in claim.targets().values()):
        keywords = ", ".join(f"{key.replace('-', '_')}={value!r}" for key, value in chosen.items())
        return f"verifier.verify({''.join(f'{x!r}, ' for x in target)}{keywords})"
    return shell_line(["verify", "mechanism", *target, *_flags(chosen)])


def _flags(chosen: Mapping[str, object]) -> Iterator[str]:
    """Keys of a spec file as words of a command line."""
    for key, value in chosen.items():
        form = CLAIM_FLAGS[key].form
        flag = "--param" if form is Form.PARAMS else f"--{key}"
        if form is Form.SWITCH:
            yield flag
        elif isinstance(value, dict):
            yield from (word for name, x in value.items() for word in (flag, f"{name}={_word(x)}"))
        elif form is Form.FUNCTIONS and isinstance(value, list):
            yield from (word for function in value for word in (flag, function))
        else:
            yield from (flag, _word(value))


def _word(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def shell_line(words: Sequence[str]) -> str:
    """The words as a command line, quoted for this system's shell."""
    return " ".join(map(_quoted_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """A word quoted by the rules in the docs of `subprocess`, which itself leaves `&` and `^` bare."""
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    # Backslashes are literal unless a quotation mark follows them, as the closing one may.
    escaped = re.sub(r'(\\*)("|\Z)', lambda found: found[1] * 2 + (found[2] and '\\"'), word)
    return f'"{escaped}"'
