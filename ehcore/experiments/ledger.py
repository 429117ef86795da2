"""The finished part of some jobs."""

from collections.abc import Callable, Sequence

import numpy as np

from ehcore.experiments.trials import Batch, Job


class Ledger:
    """Each outcome has its own place, so the order in which batches end makes no difference."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs
        self.rows = [job.blank(job.realisations) for job in jobs]
        self.reasons: list[dict[tuple[int, int], str]] = [{} for _ in jobs]
        self.total = sum(job.realisations * len(job.policies) for job in jobs)
        self.done = 0
        self.on_record: Callable[[int, Batch], None] | None = None

    def record(self, index: int, batch: Batch) -> None:
        place = self.rows[index][batch.first : batch.first + len(batch.rows)]
        fresh = int(np.isnan(place[..., 0]).sum())
        place[:] = batch.rows
        self.done += fresh
        self.reasons[index].update({(realisation, policy): why for realisation, policy, why in batch.reasons})
        if self.on_record:
            self.on_record(index, batch)

    def missing(self) -> list[tuple[int, range]]:
        """Each unbroken stretch of realisations still to solve, with its job's index."""
        stretches = []
        for index, rows in enumerate(self.rows):
            edges = np.flatnonzero(np.diff(np.isnan(rows[:, 0, 0]), prepend=False, append=False))
            stretches += [(index, range(*ends)) for ends in edges.reshape(-1, 2).tolist()]
        return stretches
