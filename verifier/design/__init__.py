"""`verify design`: whether any truthful mechanism exists. It only searches; the kernel and a run confirm."""
