"""The rules of the layout that the import contracts in pyproject.toml cannot state."""

import graphlib
from pathlib import Path

import grimp
import pytest

TESTS = Path(__file__).parent
SOURCE = TESTS.parent / "verifier"
# Folders of tests for code outside the package.
BESIDE_THE_SOURCE = {"benchmarking"}


@pytest.fixture(scope="module")
def imports():
    """What each module imports, inside functions and under TYPE_CHECKING too."""
    graph = grimp.build_graph("verifier", cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def test_no_import_cycle(imports):
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])), pytrace=False)


def test_the_kernel_does_not_go_round_by_the_public_names(imports):
    assert [
        name for name in imports if name.startswith("verifier.kernel") and "verifier" in imports[name]
    ] == []


def test_every_folder_of_code_is_a_package():
    """The contracts would not see into any other."""
    assert [file for file in SOURCE.rglob("*.py") if not file.with_name("__init__.py").exists()] == []


def test_at_most_eight_loose_files():
    assert len([path for path in SOURCE.iterdir() if path.is_file()]) <= 8


def test_tests_mirror_the_source():
    folders = {file.parent.relative_to(TESTS) for file in TESTS.rglob("test_*.py")}
    assert {str(folder) for folder in folders if not (SOURCE / folder).is_dir()} <= BESIDE_THE_SOURCE
    packages = [file.parent.name for file in SOURCE.glob("*/__init__.py")]
    assert [name for name in packages if not any((TESTS / name).rglob("test_*.py"))] == []


def test_no_two_test_files_share_a_name():
    names = [file.name for file in TESTS.rglob("test_*.py")]
    assert {name for name in names if names.count(name) > 1} == set()
