"""The options of each voter and their prices."""
