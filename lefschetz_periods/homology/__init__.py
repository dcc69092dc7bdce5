"""Integer algebra: thimbles, monodromy and lattices. Nothing here knows of equations or balls.

``docs/homology.rst`` fixes the orientations and proves the formulas.
"""
