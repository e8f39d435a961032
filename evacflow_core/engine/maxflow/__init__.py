"""Maximum flows on the implicit time expansion, by push-relabel."""
