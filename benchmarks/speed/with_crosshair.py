"""Has CrossHair confirm that the catalogue's VCG is truthful for one bidder, on whole bids and fixed CTRs.

Its arguments are the numbers of bidders and of slots. It exits with 0 once every path is confirmed.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from verifier.common.catalogue import MECHANISMS

# CrossHair would stop early, and say nothing, if its own limits came before the benchmark's.
_NO_LIMITS = [
    "--per_condition_timeout=1e6",
    "--per_path_timeout=1e6",
    "--max_uninteresting_iterations=1000000000",
]
_CONTRACT = '''

def utility(value, bids):
    ctrs = list(range({slots}, 0, -1))
    slots, payments = mechanism(bids, ctrs)
    return (0 if slots[{her}] is None else value * ctrs[slots[{her}]]) - payments[{her}]


def truthful(values: tuple[{types}], lie: int) -> bool:
    """
    pre: lie > 0 and all(value > 0 for value in values)
    post: __return__
    """
    honest = utility(values[{her}], list(values))
    return honest >= 0 and honest >= utility(values[{her}], [*values[:{her}], lie, *values[{her} + 1 :]])
'''


def is_truthful(bidders: int, slots: int) -> bool:
    contract = _CONTRACT.format(slots=slots, her=bidders // 2, types=", ".join(["int"] * bidders))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "contract.py")
        file.write_text((MECHANISMS / "vcg.py").read_text() + contract)
        command = [sys.executable, "-m", "crosshair", "check", "--report_all", *_NO_LIMITS, str(file)]
        return "Confirmed over all paths" in subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout


if __name__ == "__main__":
    sys.exit(not is_truthful(*map(int, sys.argv[1:])))
