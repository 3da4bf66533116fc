"""The default engine and its numerics. docs/method/engines.md follows one hour through them."""
