"""The saved database. It needs neither pandas nor PyArrow.

This is the layout of format 2. Numbers are little-endian. Format 1 lacks the segments, the
guests, and the header's fields after `notes`.

Bytes
-----
8          The mark ``89 54 55 53 51 0D 0A 1A``, by which the file is known whatever its name.
4          The format number.
8          The size of the header.
that size  The header: a JSON object in UTF-8, padded with spaces to end at a multiple of 8.
...        The arrays, in the header's order, each padded with zeros to a multiple of 8.
4          The CRC-32 of all that comes before.
8          The mark again.

The header
----------
arrays          Each array's name, type and length. The type is int8, int16, int32, int64, uint8
                or uint16.
utility_scale   A utility is a whole number of 10**-scale.
item_names      The labels that are text, in rising order.
descriptions    One for each item, or none.
aliases         The names that SPMF text gave to numbers.
sequence_names  The ids of the sequences, if any is text.
guests          How many of the last people stand for sales that had no customer.
time_kind       "dates" or "numbers"; "positions" if there are no times; "lost" if an old pickle
                kept none.
time_form       For dates: "date", "time of day" or "duration".
time_scale      A timestamp is a whole number of 10**-scale. For dates the unit is seconds, since
                1970 in UTC.
segment_column  The header or the period that the segments came from, or null if there are none.
segment_names   The segments, as text or integers.
columns         A table's headers, each with its roles.
options         The reader's options, as one object for each time that the data was read and saved.
notes           The reader's notes.
personal        The headers of the columns that may tell who a customer is.
currency        As the data wrote it, or empty.
account         Lines of a text, a count of rows and their money: the file's, what each rule left
                out, and what was kept.
moved           For some of the notes, the money that each is about.
cuts_visits     Whether `where` left out some of a visit's rows and kept others.

The arrays
----------
items             For each q-item, an index into `item_numbers` followed by `item_names`. Items rise
                  within an itemset.
utilities         One for each q-item. Their absolute values add up to less than 2**63.
joins             A bit for each q-item, the highest first, set if it is in the same itemset as the
                  one before.
lengths           For each sequence, its number of q-items, which is at least 1.
item_numbers      The labels that are numbers, in rising order.
sequence_numbers  The id of each sequence if the ids are numbers, and otherwise empty.
people            For each sequence, whose session it is, rising from 0 in steps of 0 or 1. It may
                  be empty.
timestamps        One for each itemset, rising along a sequence. It may be empty.
zones             For each itemset, the seconds by which its clock was ahead of UTC. It may be
                  empty.
segments          For each itemset, an index into `segment_names`, or -1. It may be empty.
"""
