name: extension
presets:
  generator.truncated: true  # or there is nothing to lengthen
