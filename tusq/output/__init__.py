"""Values as text, files, data frames, pages and pictures.

A tabular value gives a `table.Table` of `columns`, and `formats` makes every view of that.
"""
