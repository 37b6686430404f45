"""Gathering what searches find."""

from tusq.engine.records import Threshold
from tusq.runner.collector import Collector


def test_a_threshold_from_elsewhere_only_ever_raises_it():
    rising = [
        Threshold(5),
        Threshold(5, (1, 2)),
        Threshold(5, (4,)),
        Threshold(5, (3,)),
        Threshold(6),
    ]
    collector = Collector(3, None)
    for place, threshold in enumerate(rising):
        for offered in (threshold, *rising[:place]):
            collector.raise_threshold(offered)
            assert collector.threshold == threshold
