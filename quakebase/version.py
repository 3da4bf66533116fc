"""The version of Quakegrid. The package's metadata, `--version` and every stored result take it from here."""

VERSION = "0.3.0"
