name: fallback
