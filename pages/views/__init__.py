"""The parts of each page, named after it, and the parts that all pages share."""

import gc

# The first chart needs pandas, through pyarrow. Here it is loaded once, before a class's threads can race to do so.
import pandas  # noqa: F401

# A run makes thousands of short-lived records. At Python's own thresholds, collecting them takes a fifth of the time.
gc.set_threshold(20_000, 10, 10)
