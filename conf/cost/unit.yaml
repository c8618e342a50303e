# Every swap, step of a push, influence and control costs 1.
name: unit
unbribable: 0.0  # the share of the voters who refuse every action
