"""The damage models: each turns shaking into the failures of one kind of asset."""
