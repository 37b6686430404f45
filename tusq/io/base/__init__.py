"""What every layer of the reader shares: the options, the names of columns, and the table."""
