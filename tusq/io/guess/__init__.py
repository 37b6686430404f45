"""The guessing rules: which column plays which role.

A name (`names`) only makes a column a candidate. Its values (`evidence`) then confirm it or not:
`roles` has the rules for who and what, `when` for the order, and `worth`, with the tests in `sums`,
for the utility. `unused` and `unsold` remark on columns that got no role but may matter, and
`first_lines` completes those that an export fills in only once for each order.
"""
