"""Collects `*.verify.toml` as one test per claim. The verifier loads only once such a file is met."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from verifier.kernel.claims.claim import Claim, Lemma

_OUR_WORDS = ("claim", "mechanism", "lemma", "bidders")


def collector(path: Path, parent: pytest.Collector) -> "SpecFile | None":
    if not path.name.lower().endswith(".verify.toml"):
        return None
    if hasattr(pytest, "version_tuple"):
        return SpecFile.from_parent(parent, path=path)
    return SpecFile.from_parent(parent, fspath=parent.config.rootdir.join(path, abs=True))  # type: ignore[attr-defined]


# pytest refuses to start if a hook names an argument that it does not know. Version 7 renamed this one.
if hasattr(pytest, "version_tuple"):

    def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> "SpecFile | None":
        return collector(file_path, parent)

else:

    def pytest_collect_file(path: Path, parent: pytest.Collector) -> "SpecFile | None":  # type: ignore[misc]
        return collector(Path(path), parent)


class SpecFile(pytest.File):
    @property
    def file(self) -> Path:
        return Path(self.path if hasattr(pytest, "version_tuple") else self.fspath)

    def collect(self) -> Iterator["ClaimTest"]:
        from verifier.kernel.errors import InputError
        from verifier.options.specs import read_spec
        from verifier.reports import terminal_text, wording

        try:
            claims = read_spec(str(self.file))
        except InputError as error:
            if _is_for_another_tool(self.file):
                pytest.skip(f"{self.file.name} states no claim about an auction", allow_module_level=True)
            raise self.CollectError(terminal_text.paragraph(str(error))) from None
        seen: dict[str, int] = {}
        for claim in claims:
            # `::` separates the parts of a test's id.
            name = terminal_text.line(wording.claim_title(claim).replace("::", ": :"))
            seen[name] = seen.get(name, 0) + 1
            name += f" #{seen[name]}" * (seen[name] > 1)
            yield ClaimTest.from_parent(self, name=name, claim=claim, file=self.file)


def _is_for_another_tool(file: Path) -> bool:
    """Settings without any of our words. A spec that is misspelt, broken or empty must still fail."""
    import tomllib

    try:
        settings = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return False
    return bool(settings) and not any(word in str(settings).lower() for word in _OUR_WORDS)


class ClaimTest(pytest.Item):
    def __init__(self, *, claim: "Claim | Lemma", file: Path, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.claim, self.file = claim, file

    def runtest(self) -> None:
        from verifier.reports import terminal
        from verifier.running.local import decide_alone

        result = decide_alone(self.claim)
        if not result.passed:
            pytest.fail(terminal.describe(result), pytrace=False)
        # `pytest -rP` shows what was proved, and JUnit XML has it under `junit_logging`.
        self.add_report_section("call", "stdout", terminal.describe(result))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.file, 0, self.name
