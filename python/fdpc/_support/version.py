"""The release's number, for the modules that lie below the package's public names."""

VERSION = "0.3.0"
