"""Terms to answers. Only this package imports a solver."""
