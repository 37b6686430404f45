"""What stands behind a Report.

`building` finds its numbers, which `data` holds. They stay on the store's item numbers until
`document` puts them into words, for `views` to lay out.
"""
