name: ccav
presets:
  generator.latent: 0.5  # or there is nobody to activate
