"""The engine for every model without a closed form: exact likelihoods, heavy tails and groups.

`fitting` lays out the `points` from a `normal_approximation`, and passes up and down the `hierarchy`, one
`convolution` for each level. `joint` makes draws and compares groups.
"""
