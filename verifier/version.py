"""The release. A certificate from another release is proved afresh, so raise it when an encoding changes."""

VERSION = "0.3.0"
