"""Start Sage before pytest collects tests and doctests, which import its modules directly."""

import lefschetz_periods._sage  # noqa: F401
