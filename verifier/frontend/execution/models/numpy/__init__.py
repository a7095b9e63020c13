"""The models of NumPy. They load when users' code first calls it.

An array is an `Array` of exact entries that knows which dtype it stands for. Each call is first made for
real, on stand-ins of the same shapes and types. So its errors and the type of its result are NumPy's own, and
a model only says what the values are.
"""
