"""Parts of a page that a script writes. Each stands between `<!-- name -->` and `<!-- end of name -->`."""

from pathlib import Path


def read(page: Path, name: str) -> str:
    return _split(page, name)[1].strip() + "\n"


def replace(page: Path, name: str, text: str) -> None:
    before, _, after = _split(page, name)
    page.write_text(f"{before}\n\n{text}\n{after}", encoding="utf-8")


def _split(page: Path, name: str) -> tuple[str, str, str]:
    text, opening, closing = page.read_text(encoding="utf-8"), f"<!-- {name} -->", f"<!-- end of {name} -->"
    if text.count(opening) != 1 or text.count(closing) != 1 or text.index(closing) < text.index(opening):
        raise ValueError(f"{page} must have {opening} once, and {closing} once after it")
    start, end = text.index(opening) + len(opening), text.index(closing)
    return text[:start], text[start:end], text[end:]
