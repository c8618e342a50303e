# One price a voter, for all of their actions.
name: per_voter
low: 1
high: 100
unbribable: 0.0  # the share of the voters who refuse every action
