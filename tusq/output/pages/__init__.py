"""HTML pages that need no network. The templates escape every value, so labels stay text."""
