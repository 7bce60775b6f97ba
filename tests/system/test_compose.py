"""docker-compose.yml itself. Its commands are run in test_faults.py."""

import environ

from tests.system.servers import SERVICES


def test_services_reach_postgres_through_the_socket_that_it_shares():
    for name in ("migrate", "web", "worker", "beat"):
        database = environ.Env.db_url_config(SERVICES[name]["environment"]["DATABASE_URL"])
        shared = f"postgres-socket:{database['OPTIONS']['host']}"
        assert shared in set(SERVICES[name]["volumes"]) & set(SERVICES["postgres"]["volumes"])
        assert database["USER"] == database["NAME"] == SERVICES["postgres"]["environment"]["POSTGRES_USER"]
    # It asks for no password, so it must be on no network.
    assert SERVICES["postgres"]["network_mode"] == "none"
