"""The subclasses of `Definition`: the ways in which a user can give the values of a statistic."""
