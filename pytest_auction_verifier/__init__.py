"""What every pytest run loads once the verifier is installed.

It stands outside `verifier`, and imports that only for a spec file: another project may have a module of
that name, which must neither be hidden by ours nor keep pytest from starting.
"""

from pathlib import Path

import pytest


def _collector(path: Path, parent: pytest.Collector) -> "pytest.Collector | None":
    if not path.name.lower().endswith(".verify.toml") or parent.config.pluginmanager.has_plugin(
        "verifier.pytest_plugin"
    ):
        return None
    try:
        from verifier.pytest_plugin import collector
    except ImportError as error:
        message = f"{path.name} cannot be checked, since another `verifier` hides auction-verifier: {error}"
        raise parent.CollectError(message) from None
    return collector(path, parent)


if hasattr(pytest, "version_tuple"):  # pytest 7 renamed the argument

    def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> "pytest.Collector | None":
        return _collector(file_path, parent)

else:

    def pytest_collect_file(path: Path, parent: pytest.Collector) -> "pytest.Collector | None":  # type: ignore[misc]
        return _collector(Path(path), parent)
