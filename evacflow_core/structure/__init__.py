"""Special classes of network, and how they are recognised."""
