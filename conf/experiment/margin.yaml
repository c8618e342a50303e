# @package _global_
# How does the margin of victory fall as Mallows noise grows?
# The margin is the fewest ballots that must be rewritten for the winner to lose.
m: 5
n: 200
instances: 100
goal: lose
target: winner
grid:
  problem: dollar
  generator: mallows
  generator.norm_phi: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
  rule: [plurality, borda, copeland, bucklin]
