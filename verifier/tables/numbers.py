"""How a table writes its numbers, and why a cell is none."""

import re

# A comma before three digits may separate thousands, and so may a point.
GROUPED = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
WITH_A_COMMA = r"[-+−]?\d*,\d+([eE][-+]?\d+)?\s*%?"

_LIKE_A_NUMBER = re.compile(r"[^\w]*(\d[\d\W]*(e[-+]?\d+)?|inf|infinity|nan)\W*", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*")
_CAUSES = (
    (_DATE, "It is a date"),
    (r"[-+]?\d{1,3}([\s'’]\d{3})+([.,]\d+)?", "Write it without a separator of thousands"),
    (
        r"[-+]?\d{1,3}((,\d{3})+\.\d+|(\.\d{3})+,\d+|([.,]\d{3}){2,})",
        "Write it without a separator of thousands",
    ),
    (r"[\d.,]+\s*([-–]|\.\.|to)\s*[\d.,]+", "It looks like a range. Give one number"),
    (r"[\d.,]+(\s+[\d.,]+)+", "It holds several numbers. Give one"),
    (r"[^\w\s.,+-]\s*-?[\d.,]+|-?[\d.,]+\s*[^\d.,]+|[A-Z]{3}\s*[\d.,]+", "Write it without a unit or a sign"),
)


def looks_like_a_number(cell: str) -> bool:
    """Whether it is meant as one, even if it is spoilt. Such a cell is no heading."""
    return bool(_LIKE_A_NUMBER.fullmatch(cell)) and not _DATE.fullmatch(cell)


def why_no_number(cell: str, decimal_comma: bool) -> str:
    """A sentence with the cause or the way out, for a cell of a table that has these decimals."""
    for pattern, cause in _CAUSES:
        if re.fullmatch(pattern, cell):
            return cause
    if re.fullmatch(GROUPED, cell):
        mark = "point" if "." in cell else "comma"
        return (
            f"Its {mark} may separate thousands or decimals. Write 1250 for the one, and 1.25 for the other"
        )
    if decimal_comma and re.fullmatch(r"[-+]?\d*\.\d+", cell):
        return "It has a decimal point, and other cells have decimal commas. Use one of the two throughout"
    if re.fullmatch(WITH_A_COMMA, cell):
        return "It has a decimal comma, and other cells have decimal points. Use one of the two throughout"
    return "Write it like 2 or 0.25"
