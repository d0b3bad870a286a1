import os
import shutil
import tempfile


def pytest_configure(config):
    """One kernel cache for all test processes. Set TDRNOT_CACHE to keep it between test runs."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "TDRNOT_CACHE" not in os.environ:
        folder = os.environ["TDRNOT_CACHE"] = tempfile.mkdtemp(prefix="tdrnot-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
