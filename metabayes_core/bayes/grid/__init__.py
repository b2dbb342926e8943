"""The engine for every model without a closed form: exact likelihoods, heavy tails, groups and publication bias.

`fitting` lays out the `points` from a `normal_approximation`, reads the `evidence` off on them, and passes up and down
the `hierarchy`. `joint` makes draws and compares groups.
"""
