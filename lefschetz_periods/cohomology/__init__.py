"""Griffiths–Dwork reduction and connections. ``docs/method.rst`` has the formulas."""
