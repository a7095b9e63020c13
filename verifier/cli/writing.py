"""The reports and certificates of a run. Paths are checked before solving; one failure stops no other."""

import contextlib
import hashlib
import importlib
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from verifier.cli import output
from verifier.common import files, saving
from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.errors import InputError
from verifier.options import targets, values
from verifier.reports import wording
from verifier.reports.terminal_text import line
from verifier.running.worker import Failed

# Each flag, with the module of `verifier.reports` that renders it. They load only when asked for.
REPORTS = {
    "html": "html",
    "junit": "junit",
    "sarif": "sarif",
    "markdown": "markdown",
    "regression_test": "regression",
}


class Files:
    def __init__(
        self, claims: Sequence[Claim | Lemma], reports: dict[str, str], certificate: str | None, several: bool
    ) -> None:
        self.failed = False
        self._written: list[Path] = []
        self._certified = 0
        self._reports = {flag: _path(text) for flag, text in reports.items()}
        self._certificate = None if certificate is None else _path(certificate)
        self._in_folder = certificate is not None and _means_folder(certificate, len(claims), several)
        planned = dict(self._reports)
        if self._certificate:
            planned["certificate"] = self._certificate_path(self._certificate, claims[0])
        taken = dict.fromkeys(_inputs(claims), "an input of this run")
        for key, path in planned.items():
            flag = f"--{key.replace('_', '-')}"
            with values.within(flag):
                saving.check_writable(path)
                owner = taken.setdefault(os.path.realpath(path), flag)
                if owner != flag and not path.is_char_device():
                    raise InputError(f"{files.shown(path)} is also {owner}. Choose another name.")

    def path_of(self, report: str) -> Path | None:
        """Where that report goes, for a command that renders it itself."""
        return self._reports.get(report)

    def write_certificate(self, result: Result) -> None:
        if self._certificate and result.proof:
            with self._attempt("--certificate"):
                from verifier.certificates import storage

                path = self._certificate_path(self._certificate, result.claim)
                saving.write_atomically(path, storage.render(result, path))
                self._certified += 1

    def write_reports(self, results: Sequence[Result]) -> None:
        for flag, path in self._reports.items():
            with self._attempt(f"--{flag.replace('_', '-')}"):
                report = importlib.import_module(f"verifier.reports.{REPORTS[flag]}")
                # A generated test finds its mechanisms relative to itself.
                text = report.render(results, path) if flag == "regression_test" else report.render(results)
                saving.write_atomically(path, text)
                self._written.append(path)
        if os.environ.get("GITHUB_ACTIONS") == "true":
            with self._attempt("GitHub Actions"):
                from verifier.reports import github

                github.publish(results)

    def notes(self) -> list[str]:
        notes = [f"Wrote {files.shown(path)}" for path in self._written]
        if self._certificate:
            where = f"{wording.counted(self._certified, 'certificate')} to {files.shown(self._certificate)}"
            notes.append(f"Wrote {where if self._certified else 'no certificate'}")
        return [line(note) for note in notes]

    def _certificate_path(self, given: Path, claim: Claim | Lemma) -> Path:
        return given / _file_name(claim) if self._in_folder else given

    @contextlib.contextmanager
    def _attempt(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failed = True
            output.complain(
                f"{what}: {error if isinstance(error, InputError | OSError) else Failed.of(error)}"
            )


def _path(text: str) -> Path:
    if text.startswith("-"):
        raise InputError(
            f"{values.quoted(text)} stands where a file's name should. If it is one, put ./ before it."
        )
    return Path(os.path.abspath(os.path.expanduser(text)))


def _means_folder(text: str, claims: int, several: bool) -> bool:
    if claims > 1 or text.endswith(("/", os.sep)) or os.path.isdir(_path(text)):
        return True
    return several and not text.endswith(".json")


def _inputs(claims: Sequence[Claim | Lemma]) -> Iterator[str]:
    for claim in claims:
        yield from (str(target.path) for target in claim.targets().values() if target.path)
        if claim.spec and os.path.isfile(claim.spec):
            yield os.path.realpath(claim.spec)


def _file_name(claim: Claim | Lemma) -> str:
    """A certificate's name in a folder. It depends on the claim alone, and differs between claims."""
    about = (
        [targets.typed(claim.mechanism), claim.property_name] if isinstance(claim, Claim) else [claim.lemma]
    )
    digest = hashlib.sha256(ascii([about, claim.name, claim.scope()]).encode()).hexdigest()[:8]
    words = re.findall(r"[a-z0-9]+", wording.subject(claim).lower()[:60])
    size = [f"{claim.bidders}{'up' * claim.or_more}x{claim.slots}"] if isinstance(claim, Claim) else []
    return "-".join([*words, *size, digest]) + ".json"
