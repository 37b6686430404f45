"""The former name of linking.py."""

from tusq.measure.linking import find_links as find_links
