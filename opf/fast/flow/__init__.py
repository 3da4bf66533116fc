"""The power flow of one topology."""
