name: remote
address: auto  # HOST:PORT of the head; auto takes RAY_ADDRESS or the cluster on this machine
