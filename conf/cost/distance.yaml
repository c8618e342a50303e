# The d-th place of a move costs d^power times the voter's price, which is from low to high.
name: distance
low: 1
high: 1
power: 1
unbribable: 0.0  # the share of the voters who refuse every action
