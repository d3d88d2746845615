"""A real Dask scheduler with two worker processes, all on 127.0.0.1."""

from contextlib import contextmanager

from distributed import LocalCluster


@contextmanager
def cluster():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as running:
        yield running
