"""Reading a report as its reader would."""

import html
import re

PANELS = ["before", "with", "after", "journeys"]


def prose(report):
    return " ".join(repr(report).split())


def words_of(page):
    page = re.sub(r"<(style|script)>.*?</\1>", "", page, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def page_text(report):
    return words_of(report._repr_html_())


def in_view(report):
    """The page, less its folded part."""
    return page_text(report).partition("How it was made")[0]


def commands(report):
    """Those of the panels that have rows, and then those of the links and the segments."""
    found = re.findall(r"<pre><code>(.*?)</code>", report._repr_html_())
    names = [name for name, panel in report.panels.items() if panel]
    return dict(zip([*names, "links", "segments"], map(html.unescape, found), strict=False))


def rows_of(report, title):
    """The cells of each row of a section in the terminal's text."""
    section = repr(report).split(f"== {title}")[1].split("\n==")[0]
    return [
        re.split(r"\s{2,}", line.strip())[1:]
        for line in section.splitlines()
        if re.match(r" *\d+  ", line)
    ]
