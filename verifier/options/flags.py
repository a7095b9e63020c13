"""The flags of a claim. The command line, the keys of spec files and the keywords of `verify` all follow."""

from dataclasses import dataclass
from enum import Enum, auto


class Form(Enum):
    """What a flag's value looks like. `options.readers` has a reader for each."""

    TEXT = auto()
    SWITCH = auto()
    SECONDS = auto()
    NUMBER = auto()
    POSITIVE = auto()
    NONNEGATIVE = auto()
    EXPRESSION = auto()
    EXPECTATION = auto()
    LEMMA = auto()
    FUNCTION = auto()
    FUNCTIONS = auto()
    COMMAND = auto()
    MECHANISM = auto()
    MECHANISMS = auto()
    PROPERTY = auto()
    UTILITY = auto()
    SLOTS = auto()
    BIDDERS = auto()
    CTRS = auto()
    QUALITIES = auto()
    PARAMS = auto()
    PUBLIC = auto()
    PRIVATE = auto()
    OWNERS = auto()
    COALITION = auto()
    VALUES = auto()
    ALLOWANCES = auto()
    PRIOR = auto()


@dataclass(frozen=True)
class Flag:
    form: Form | tuple[str, ...]  # or the words to choose from
    metavar: str = ""
    help: str = ""  # without one, the key is not among the command line's flags of a claim


# By their keys in a spec file. Each sets the field of `Claim` with that name.
CLAIM_FLAGS = {
    "name": Flag(Form.TEXT),
    "says": Flag(Form.TEXT),
    "expect": Flag(
        Form.EXPECTATION,
        "VERDICT",
        "proved, refuted, sampled, or a kind of counterexample. [default: proved]",
    ),
    "timeout": Flag(Form.SECONDS),
    "debug": Flag(Form.SWITCH),
    "mechanism": Flag(Form.MECHANISMS),
    "property": Flag(Form.PROPERTY, "P", "One from `verify list`, or file.py:name. [default: truthful]"),
    "slots": Flag(Form.SLOTS, "K", "Slots; 1..6 sweeps a range. [default: 3, or as many as --ctrs lists]"),
    "bidders": Flag(
        Form.BIDDERS,
        "N",
        "Bidders; 1..6 sweeps a range; any, or 3..inf, is every number at once. [default: K + 1]",
    ),
    "ctrs": Flag(
        Form.CTRS, "CTRS", "1,1/2,0.25, or all that are: any, decreasing, nonnegative. [default: any]"
    ),
    "utility": Flag(
        Form.UTILITY, "U", "allowance, quasilinear, value-max or file.py:name. [default: allowance]"
    ),
    "misreport": Flag(
        ("value", "allowance", "both"),
        "WHAT",
        "value, allowance or both. [default: both; value for public-allowance]",
    ),
    "ties": Flag(
        ("any", "exclude", "only"),
        "WHICH",
        "any; exclude (all values differ); only (she ties a rival). [default: any]",
    ),
    "randomness": Flag(("universal", "expectation"), "HOW", "universal or expectation. [default: universal]"),
    "params": Flag(
        Form.PARAMS, "NAME=X", "A number; any for every positive value; 0..1 for every value between."
    ),
    "qualities": Flag(Form.QUALITIES, "QS", "One for each bidder, or any. [default: all 1]"),
    "tolerance": Flag(Form.NONNEGATIVE, "T", "A lie must gain more than T. [default: 0]"),
    "tick": Flag(Form.POSITIVE, "T", "Values and bids are multiples of T."),
    "max-value": Flag(Form.POSITIVE, "V", "Values and bids are at most V."),
    "ratio": Flag(Form.EXPRESSION, "R", "For welfare: the optimum is at most R times the welfare."),
    "large-market": Flag(
        Form.EXPRESSION, "RHO", "For welfare: assume that no bidder's worth reaches the optimum / RHO."
    ),
    "dominant-bidder": Flag(Form.EXPRESSION, "RHO", "For welfare: assume that some bidder's does."),
    "min-bid": Flag(Form.NUMBER, "X", "Values and bids are at least X. [default: above 0]"),
    "values": Flag(
        Form.VALUES, "X", "Values and bids lie in X: a range like 0..1, without its ends, or one-of:1,2."
    ),
    "allowances": Flag(
        Form.ALLOWANCES, "X", "The same for true and reported allowances, as in one-of:0,inf."
    ),
    "outcome": Flag(
        ("slots", "shares"), "WHAT", "What it returns: slots, or shares of clicks. [default: slots]"
    ),
    "prior": Flag(
        Form.PRIOR, "P", "How values are drawn from --values: uniform, or a chance for each option."
    ),
    "public": Flag(
        Form.PUBLIC,
        "NAME=X",
        "An input with an entry for each bidder: a list, any, nonnegative, 0..1 or one-of:a,b.",
    ),
    "private": Flag(Form.PRIVATE, "NAME=X", "The same, and she may misreport her entry."),
    "owners": Flag(Form.OWNERS, "OWNERS", "One for each bid: a,a,b,c. An owner reports her bids together."),
    "assume": Flag(Form.FUNCTIONS, "FILE.py:NAME", "Only inputs on which this function is true."),
    "clicks": Flag(
        Form.FUNCTION, "FILE.py:NAME", "Each bidder's clicks, from the slots, the CTRs and any input."
    ),
    "coalition": Flag(Form.COALITION, "N", "For collusion-proof: the most who lie together. [default: 2]"),
    "reference": Flag(Form.MECHANISM, "TARGET", "For same-as: the other mechanism."),
    "floats": Flag(
        ("warn", "fail"),
        "HOW",
        "A violation that only the rounding of floats causes: warn or fail. [default: warn]",
    ),
    "command": Flag(
        Form.COMMAND, "TEXT", "In place of a target: a program that answers in JSON. It implies --search."
    ),
    "search": Flag(Form.SWITCH, "", "Only search the real program, with no analysis."),
}
# The keys that only a question of design takes. `bound` is in the statement of its certificate.
DESIGN_FLAGS = {"design": Flag(Form.SWITCH), "maximize": Flag(("revenue",)), "bound": Flag(Form.NONNEGATIVE)}
FLAGS = CLAIM_FLAGS | DESIGN_FLAGS | {"lemma": Flag(Form.LEMMA)}
