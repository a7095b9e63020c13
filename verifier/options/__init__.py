"""From what users type, in flags, spec files and Python calls, to checked claims."""
