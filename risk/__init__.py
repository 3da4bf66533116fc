"""Studies of seismic risk."""
