"""All that "this model is truthful" rests on. It imports nothing else of the package.

Read it from the end, `proving/theorem.py`, or from the start, in this order:

    terms/       expressions over variables, and what they mean
    symbols/     variables with a definition over any number of bidders, and the facts about them
    claims/      what is claimed, and in which scope; `market.py` gives that scope its variables
    properties/  what it is for a claim to fail
    model/       a claim's functions as terms, and their text
    reductions/  from a claim and its model to goals: formulas that must be impossible
    smt/         from a goal to a script, and the solvers
    proving/     the prover, which alone makes a Theorem
"""
