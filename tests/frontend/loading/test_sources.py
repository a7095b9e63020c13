import pytest

from verifier.frontend.loading.sources import is_users_file


@pytest.mark.parametrize(
    ("folder", "is_users"), [("src", True), ("other/site-packages", False), ("other/dist-packages", False)]
)
def test_the_libraries_of_another_environment_are_not_users_code(tmp_path, folder, is_users):
    assert is_users_file(str(tmp_path / folder / "numpy" / "__init__.py")) is is_users


def test_what_an_installer_put_beside_the_code_is_not_users_code(tmp_path):
    (tmp_path / "money-1.0.dist-info").mkdir()
    (tmp_path / "money-1.0.dist-info" / "RECORD").write_text("money/__init__.py,sha256=0,0\n")
    assert not is_users_file(str(tmp_path / "money" / "__init__.py"))
    assert is_users_file(str(tmp_path / "auction.py"))
