"""Runs Python on sequences of unknown length, which have an entry for each bidder.

Each module builds on those before it:

    explorer     paths, and the pass of a loop that stands for every bidder's
    sequences    the contents of a sequence, as immutable parts
    proxies      what users' code holds, and the interface of the model behind it
    calling      which model answers a call
    containers   the base of all containers, and iterators
    records      objects that a loop makes for each bidder
    forms, folds, loops              loops and the state that they carry
    streams, generators, rankings    what consumes an iterator, generator functions, sorts
    lists, heaps, mappings, iterators, inspecting, chance, vectors, batches    Python's and NumPy's types
    dialect, hooks, tracing          the rewrite of users' code, what it calls, and a whole run
"""
