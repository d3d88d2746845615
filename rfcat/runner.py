"""Run steps: work out what is out of date, compute it in parallel, and store it.

A step is a module with

- `VERSION`, raised whenever the same inputs would give other rows;
- `AFTER`, the steps that it needs, and optionally `FOLLOWS`, those that it uses if they have run;
- `Parameters`, a frozen dataclass;
- `scopes(catalog)`, the stations (or other units of work) for which it has something to do;
- `load(catalog, scope, parameters)`, the rows that one scope needs. The run's digest is taken
  from them, so it should hold nothing else;
- `compute(scope, inputs, parameters)`, which gets those rows with their arrays, touches no
  catalogue and returns a `Result`.
"""

import os
from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from rfcat.catalog.reader import Reader
from rfcat.catalog.writer import Run, Writer, digest
from rfcat.errors import InputError, explain
from rfcat.plugins import Plugins
from rfcat.progress import track
from rfcat.reports import Report
from rfcat.results import Rejection, Result
from rfcat.schedule import Schedule, Task


class Runner:
    """Brings steps up to date, computing on `jobs` threads while this one reads and writes."""

    def __init__(
        self, writer: Writer, plugins: Plugins, jobs: int | None = None, progress: bool = False
    ) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"The number of jobs must be at least 1, not {jobs}.")
        self.writer, self.plugins, self.progress = writer, plugins, progress
        self.jobs = jobs or available_cores()

    def update(
        self, wanted: Collection[tuple[str, str]], only: Collection[str] = ()
    ) -> Iterator[Report]:
        """Update these steps and labels and what they need, everywhere or `only` at some scopes."""
        schedule = Schedule(self.writer, self.plugins)
        ordered = schedule.ordered(wanted)
        needed = schedule.needs(ordered)
        for step, label in ordered:
            reader = self.writer.reader(label)
            work = schedule.work(reader, step, step in needed)
            yield self._update(schedule, reader, step, work, only)

    def update_all(self) -> Iterator[Report]:
        """Update every step that stands ordered, and withdraw the results of those that do not."""
        schedule = Schedule(self.writer, self.plugins)
        ordered = schedule.ordered(schedule.planned)
        needed = schedule.needs(ordered)
        self.writer.retire(
            row["run_id"]
            for row in self.writer.rows("SELECT * FROM current_runs WHERE step NOT LIKE 'ingest %'")
            if (row["step"], row["label"]) not in ordered
        )
        for step, label in ordered:
            reader = self.writer.reader(label)
            work = schedule.work(reader, step, step in needed)
            planned = {scope: found for scope, found in work.items() if found}
            yield self._update(schedule, reader, step, planned, ())

    def _update(
        self,
        schedule: Schedule,
        reader: Reader,
        step: str,
        work: dict[str, Any],
        only: Collection[str],
    ) -> Report:
        report = Report(step, reader.label)
        current = self.writer.view("current_runs", step=step, label=reader.label)
        report.retired = self.writer.retire(r["run_id"] for r in current if r["scope"] not in work)
        work = {s: found for s, found in work.items() if found and (not only or s in only)}

        def tasks() -> Iterator[Task]:
            for scope, parameters in work.items():
                try:
                    task = schedule.task(reader, step, scope, parameters)
                except Exception as error:  # what is current for this scope stays
                    report.failed.append(f"{scope or step}: {explain(error)}")
                else:
                    yield task

        compute = schedule.module(step).compute
        for _ in track(self._execute(compute, tasks(), report), step, len(work), self.progress):
            pass
        self.writer.commit()
        report.gather(self.writer, report.computed)
        return report

    def _execute(
        self, compute: Callable[..., Result], tasks: Iterator[Task], report: Report
    ) -> Iterator[None]:
        """Yield once for each finished task. Only a few are in memory at a time.

        Runs are stored in the order of their tasks, so that ids do not depend on `jobs`.
        """
        running: deque[tuple[Run, Future[Result]]] = deque()

        def collect(leave: int) -> Iterator[None]:
            while len(running) > leave or (running and running[0][1].done()):
                run, future = running.popleft()
                if not future.done():
                    self.writer.commit()
                    wait([future])
                self._store(run, future, report)
                yield

        with _threads(self.jobs) as pool:
            for run, inputs, parameters in tasks:
                if (run_id := self.writer.find(run)) is not None:
                    self.writer.make_current(run, run_id)
                    report.reused.append(run_id)
                    yield
                    continue
                loaded = {k: list(map(self.writer.with_arrays, rows)) for k, rows in inputs.items()}
                running.append((run, pool.submit(compute, run.scope, loaded, parameters)))
                yield from collect(leave=2 * self.jobs - 1)
            yield from collect(leave=0)

    def _store(self, run: Run, future: Future[Result], report: Report) -> None:
        try:
            report.computed.append(self.writer.store(run, future.result()))
        except Exception as error:
            cause = explain(error)
            report.failed.append(f"{run.scope or run.step}: {cause}")
            failure = Result()
            failure.reject(run.scope or run.step, Rejection("step failed", cause))
            run = replace(run, content=digest([run.content, cause]))  # so that it is tried again
            if (run_id := self.writer.find(run)) is not None:
                self.writer.make_current(run, run_id)
            else:
                self.writer.store(run, failure)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _threads(jobs: int) -> Iterator[ThreadPoolExecutor]:
    """A pool whose threads keep BLAS to themselves, so that results do not depend on `jobs`."""
    from threadpoolctl import threadpool_limits

    pool = ThreadPoolExecutor(jobs)
    try:
        with threadpool_limits(1):
            yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
