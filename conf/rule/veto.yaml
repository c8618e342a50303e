name: veto
