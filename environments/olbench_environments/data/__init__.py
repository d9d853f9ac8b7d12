"""From a user's data to the rows that the `dataset` environment plays. There is one way through:

    a file's bytes     packing
    a `Table`          formats (a reader for each)
    typed columns      columns, roles, times
    `Examples`         prepare, with targets, features and held_out
    the comparator     optimum

`load` is the way in, and `simplex.tables` leaves it early for tables that need no target.
"""
