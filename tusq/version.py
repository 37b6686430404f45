"""The release number. Cluster workers compare it with the client's."""

VERSION = "0.5.0"
