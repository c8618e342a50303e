name: possible_winner
presets:
  generator.truncated: true  # or there is no tie to break
