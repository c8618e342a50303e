name: local
cpus: null  # workers; by default one for each core that this process may use
