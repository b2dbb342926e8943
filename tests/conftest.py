import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# Each core has a worker already. This has to be set before NumPy is loaded.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000, 10, 10)

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With REQUIRE_TOOLS set, a test that is skipped because something is "not installed" fails."""
    report = yield
    if report.skipped and os.environ.get("REQUIRE_TOOLS") and "not installed" in str(report.longrepr):
        report.outcome, report.longrepr = "failed", report.longrepr[-1]
    return report
