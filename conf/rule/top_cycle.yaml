name: top_cycle
