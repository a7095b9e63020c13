"""The figures in the docs can be written afresh, and the size of the trusted code is still true."""

import pytest

from benchmarks import markdown, markers, trusted


@pytest.mark.slow
def test_the_docs_give_the_size_of_each_trusted_folder():
    counted, stated = trusted.counted(), trusted.stated()
    assert stated.keys() == counted.keys()
    assert stated == pytest.approx(counted, rel=0.05, abs=50), "run `python -m benchmarks.trusted`"


def test_only_the_table_under_its_heading_is_replaced(tmp_path):
    old, new = markdown.table(["old"], [[1]]), markdown.table(["new"], [[2], [3]])
    page = tmp_path / "page.md"
    page.write_text(f"## Empty\n\nText.\n\n## One\n\nText.\n\n{old}\nMore.\n\n## Two\n\n{old}")
    markdown.replace_table(page, "One", new)
    assert page.read_text() == f"## Empty\n\nText.\n\n## One\n\nText.\n\n{new}\nMore.\n\n## Two\n\n{old}"
    with pytest.raises(ValueError, match="no table"):
        markdown.replace_table(page, "Empty", new)


@pytest.mark.slow
def test_the_count_changes_only_the_table_between_its_markers(tmp_path):
    other = "| Finding | Programs |\n| --- | --- |\n| All of `kernel/` | 9,200 | |\n"
    own = "| `kernel/terms/` | 1 | Each rule keeps a value |\n| `gone/` | 5 | |\n"
    page = tmp_path / "page.md"
    page.write_text(f"{other}<!-- trusted lines -->\n{own}<!-- end of trusted lines -->\n{other}")
    trusted.write(page)
    text = page.read_text()
    assert text.startswith(other) and text.endswith(other) and "Each rule keeps a value" in text
    assert trusted.stated(page) == pytest.approx(trusted.counted(), abs=5)


@pytest.mark.parametrize("text", ["", "<!-- end of x --><!-- x -->", "<!-- x --><!-- end of x --><!-- x -->"])
def test_a_page_without_one_pair_of_markers_is_left_alone(tmp_path, text):
    (page := tmp_path / "page.md").write_text(text)
    with pytest.raises(ValueError, match="must have"):
        markers.replace(page, "x", "new")
    assert page.read_text() == text


def test_comments_and_docstrings_are_no_code(tmp_path):
    (file := tmp_path / "file.py").write_text('"""One.\n\nTwo.\n"""\n\n# why\nx = """a\nb"""  # c\n')
    assert trusted.lines_of_code(file) == 2
