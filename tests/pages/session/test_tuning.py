import os
import subprocess
import sys


def test_any_page_limits_linear_algebra_to_one_thread():
    script = "import numpy, pages.views, threadpoolctl as t; print({p['num_threads'] for p in t.threadpool_info()})"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip() == "{1}"
