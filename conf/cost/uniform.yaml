# A price of its own for each voter and action.
name: uniform
low: 1
high: 100
unbribable: 0.0  # the share of the voters who refuse every action
