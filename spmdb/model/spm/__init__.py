"""What only the Sand Pile Model has: the results of Latapy, Mantaci, Morvan and Phan."""
