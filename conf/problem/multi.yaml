name: multi
presets:
  generator.latent: 0.2  # or there is nobody to activate
