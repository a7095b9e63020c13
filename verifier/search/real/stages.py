"""The real program has time of its own, after the analysis. The parent of a worker must know that too."""

COMPARING, SEARCHING = "running the real program", "searching the real program"
LEAST_SECONDS, MOST_SECONDS = 3, 30


def seconds_for(timeout: float, asked: bool) -> float:
    """A search that was `asked` for has the claim's whole time, since there is no analysis."""
    return timeout if asked else min(max(timeout, LEAST_SECONDS), MOST_SECONDS)
