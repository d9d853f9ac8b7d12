"""From a user's data to the rows that the `dataset` environment plays.

source -> reader -> Table -> typed columns -> Examples -> hindsight optimum
"""
