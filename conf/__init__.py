"""The Hydra configs of sweeps."""
