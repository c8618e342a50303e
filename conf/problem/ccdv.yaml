name: ccdv
