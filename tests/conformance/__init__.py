"""schemathesis against the API's own schema, for the tests and for `benchmarks/api_conformance.py`."""
