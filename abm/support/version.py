"""The version of the distribution, stored with every saved result."""

VERSION = "0.2.0"
