import pytest

from tests.conformance import lab
from tests.conformance.fuzzer import Fuzzer


@pytest.mark.one_database
def test_every_operation_answers_as_the_schema_says(live_server, settings):
    """A small, seeded part of benchmarks/api_conformance.py. Findings are printed with their requests."""
    settings.API_REQUESTS_PER_MINUTE = 0
    fuzzer = Fuzzer(live_server.url, lab.fill())
    fuzzer.prepare(lab.work)
    fuzzer.smoke_test(generated_for="POST .*/(products|measurements)/$")

    assert fuzzer.findings == set()
    assert len(fuzzer.statuses) == sum(len(operations) for operations in fuzzer.document["paths"].values())
