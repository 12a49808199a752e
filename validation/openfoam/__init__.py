"""OpenFOAM cases of jets and flames that meet surfaces; see README.md."""
