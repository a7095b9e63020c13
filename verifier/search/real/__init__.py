"""The real program: the source unchanged, on floats and the installed libraries. It judges every verdict."""
