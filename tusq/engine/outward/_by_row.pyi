# Only other compiled modules call this one: see _by_row.pxd.
