# @package _global_
# How many voters must refuse all bribes before the last candidate can no longer be made to win?
m: 5
n: 100
instances: 100
target: worst
winner: unique
grid:
  problem: dollar
  generator: mallows
  generator.norm_phi: 0.7
  cost.unbribable: [0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
  rule: [plurality, borda, copeland, maximin]
