"""The public classes. They assemble the layers below, one dimension at a time."""

from lefschetz_periods import _sage  # noqa: F401
