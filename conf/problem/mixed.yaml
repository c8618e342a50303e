name: mixed
presets:
  ballots: truncated  # or most rules ignore the approval counts
