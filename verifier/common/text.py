"""Users' text at a readable length. An exception's message may hold a whole table."""

DETAIL, MESSAGE = 300, 1500


def shortened(text: str, limit: int) -> str:
    """Leaves out the middle of a longer text, since ours end with the way out."""
    if len(text) <= limit:
        return text
    head, tail = limit * 2 // 3, limit // 5
    return f"{text[:head]} [... {len(text) - head - tail:,} characters left out ...] {text[-tail:]}"
