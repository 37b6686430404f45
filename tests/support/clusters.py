"""Helpers for the tests of searches on executors."""

import itertools
import time

from tusq.runner.cluster import client as cluster

LOOPBACK = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def after_reports(n_reports, action, monkeypatch):
    """Runs the action once, in the middle of a search."""
    accept, count = cluster.ClusterSearch._accept, itertools.count(1)

    def accepting(self, report):
        accept(self, report)
        if next(count) == n_reports:
            action()

    monkeypatch.setattr(cluster.ClusterSearch, "_accept", accepting)
    return count
