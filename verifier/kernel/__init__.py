"""All that "this model is truthful" rests on. It imports nothing else of the package.

A claim and a model go in, and a Theorem comes out. Read from the end, `proving/prover.py`, or in this order:

    errors.py    bad input, and a proof that cannot be completed
    arithmetic/  exact numbers
    terms/       expressions over variables, and what they mean
    symbols/     variables with a definition over any number of bidders, and the facts about them
    claims/      what is claimed, and in which scope
    properties/  what it is for a claim to fail
    market.py    the variables of a scope, and their domain
    model/       a claim's functions as terms, and their text
    averages/    exact means over draws, and over a prior
    reductions/  from a claim and its model to goals: formulas that must be unsatisfiable
    smt/         from a goal to a script, and the solvers
    proving/     the prover, which alone makes a Theorem

Some words are used throughout:

    she, her     the bidder whose incentives are in question. The others are her rivals
    party        bidders who lie together
    listed       a market of one size, with variables for each bidder
    columns      a market of unknown size, in which an input is a function of the index
    trace        what one call of a claim's function gives, as terms
    fault        inputs on which such a call crashes, or gives no proper result
    denial       a condition under which a property or an assumption is false
    exclusion    a branch that the front end left out, which the kernel must show impossible
    menu         her slot and payment in each region of her reports
    fall         of a goal: to be shown unsatisfiable
    mask         a set of variables, as the bits of an int

Two things are taken for granted. A claim is well formed, as `options` makes it: its CTRs fall, its chances
add up to 1, and an entry that her utility fixes is in the input's domain. And a model reads no undefined
value on a branch that is taken, such as 1/0, an entry past the end of a list, or a place that nobody holds.
"""
