"""A server's processes, through one fault after another. They share one start, and each test leaves them well."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.system.lab import Site, await_end, family, free_port, kill_family, known_lives, until
from tests.system.servers import running_servers

SMALL = known_lives()
LARGE = known_lives(copies=5, every_h=6)  # over the 400 kB from which a worker does the import
READINGS = (
    "SELECT count(*) FROM labtests_measurementpoint JOIN labtests_lamp lamp ON lamp.id = lamp_id WHERE study_id = %s"
)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with running_servers(tmp_path_factory.mktemp("servers")) as servers:
        servers.output_of_start = servers.lab.output()
        yield servers


@pytest.fixture
def servers(started):
    started.restore()
    return started


@pytest.fixture
def site(servers):
    return servers.site


def attempts(servers, run):
    return servers.value("SELECT attempts FROM analysis_analysisrun WHERE id = %s", run)


def assert_holds(servers, study, file):
    """The whole of `file`, imported once; for None, no trace of an import."""
    rows = file[1:] if file else []
    assert servers.value(READINGS, study) == len(rows)
    lamps = servers.value("SELECT count(*) FROM labtests_lamp WHERE study_id = %s", study)
    assert lamps == len({row.split(",")[0] for row in rows})
    assert servers.value("SELECT count(*) FROM labtests_import WHERE study_id = %s", study) == bool(rows)


def start_large_import(site, code):
    study = site.new_study(code)
    return study, f"import-jobs/{site.upload(study, LARGE, expect=202)['id']}/"


def test_services_take_a_file_to_a_lifetime_and_recover_a_run_that_the_queue_never_heard_of(servers, site):
    earlier = len(servers.lab.output())
    until(lambda: all(servers.are_well("web", "worker", "beat")), servers.lab.output)
    site.assert_known_life(site.queue_run("WOKEN"))
    assert "Traceback" not in servers.output_of_start + servers.lab.output()[earlier:]

    # A second web service, whose Redis accepts connections and never answers.
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = free_port()
        web = servers.start("web", port, REDIS_URL=f"redis://127.0.0.1:{silent.getsockname()[1]}/0")
        cut_off = Site(f"http://127.0.0.1:{port}")
        cut_off.token = site.token
        until(lambda: cut_off.request("/healthz")[0] == 503, servers.lab.output)
        run = cut_off.queue_run("LOST")
    web.terminate()
    assert "Redis does not answer" in servers.lab.output()[earlier:]
    site.assert_known_life(run)


def test_worker_killed_mid_run_and_mid_import_is_missed_and_its_work_is_done_by_the_next(servers, site):
    study = site.known_study("KILLED")
    with servers.gate():
        run = site.start_run(study)
        large, job = start_large_import(site, "KILLED-LARGE")
        servers.await_held(2)
        worker = servers.running["worker"]
        processes = family(worker)
        worker.kill()  # the others have to notice by themselves
        await_end(processes)

    servers.await_workers("down")
    assert site.is_healthy()
    assert_holds(servers, large, None)
    for path in (f"runs/{run}/", job):
        assert "No worker is running" in until(lambda path=path: site.api(path)["hold_up"])
    status = site.api("status/")
    assert {each["pid"]: each["alive"] for each in status["workers"]}[worker.pid] is False
    assert [each["running"] for each in status["work"]] == [1, 0, 1]

    servers.start("worker")
    site.assert_known_life(run)
    assert attempts(servers, run) > 1
    assert site.ended(job)["state"] == "succeeded"
    assert_holds(servers, large, LARGE)
    assert_holds(servers, study, SMALL)


def test_redis_down_at_submit_and_restarted_empty_loses_nothing(servers, site):
    study = site.known_study("NO-REDIS")
    with servers.gate():
        # Two keep the worker busy, so that the messages of the others are in its hands, or in Redis, as that dies.
        runs = [site.start_run(study) for _ in range(5)]
        servers.await_held(2)
        until(lambda: servers.redis.client.hlen("lumenlab:unacked"))
        servers.redis.kill()
    try:
        assert site.request("/healthz")[0] == 503
        assert site.health().items() >= {"database": "ok", "queue": "down", "workers": "unknown"}.items()
        meanwhile = site.known_study("MEANWHILE")
        runs.append(site.start_run(meanwhile))
        assert "queue does not answer" in until(lambda: site.api(f"runs/{runs[-1]}/")["hold_up"])
        assert "Start Redis" in site.api("status/")["problems"][0]
    finally:
        servers.redis.start()
    for run in runs:
        site.assert_known_life(run)
    assert_holds(servers, meanwhile, SMALL)
    until(lambda: site.api(f"studies/{meanwhile}/lifetime/")["stale"] is False)
    assert "Unrecoverable" not in servers.lab.output()
    # A worker that starts sweeps once; sweeps that go on show that `beat` has found Redis again.
    swept_at = until(lambda: site.api("status/")["swept_at"])
    for _ in range(2):
        swept_at = until(lambda last=swept_at: (now := site.api("status/")["swept_at"]) != last and now)


def test_server_killed_mid_import_leaves_nothing_of_it_and_keeps_what_it_acknowledged(servers, site):
    acknowledged, study = site.known_study("ACKNOWLEDGED"), site.new_study("CUT-SHORT")
    with ThreadPoolExecutor() as client, servers.gate():
        upload = client.submit(site.upload, study, SMALL, expect=None)
        servers.await_held(1)
        kill_family(servers.running["web"])
        upload.result()
    servers.restore()
    assert_holds(servers, study, None)
    assert_holds(servers, acknowledged, SMALL)
    site.upload(study, SMALL)
    site.assert_known_life(site.start_run(study))


def test_dropped_database_connections_undo_the_request_and_the_run_is_done_again(servers, site):
    acknowledged, study = site.known_study("CONNECTED"), site.new_study("DROPPED")
    processes = [family(servers.running[name]) for name in ("web", "worker")]
    with ThreadPoolExecutor() as client, servers.gate():
        run = site.start_run(acknowledged)
        upload = client.submit(site.upload, study, SMALL, expect=503)
        servers.await_held(2)
        servers.relay.cut()
        assert "database does not answer" in upload.result()["detail"]
    assert site.request("/healthz")[0] == 503
    assert site.health().items() >= {"database": "down", "queue": "ok", "work": None}.items()

    servers.relay.mend()
    assert_holds(servers, study, None)
    site.upload(study, SMALL)
    site.assert_known_life(run)
    assert attempts(servers, run) > 1
    assert_holds(servers, acknowledged, SMALL)
    assert [family(servers.running[name]) for name in ("web", "worker")] == processes


def test_task_delivered_twice_is_done_once(servers, site):
    study = site.known_study("TWICE")
    servers.await_rest()
    worker = servers.running["worker"]
    worker.terminate()
    worker.wait()
    assert worker.pid not in [each["pid"] for each in site.api("status/")["workers"]]
    run = site.start_run(study)
    large, job = start_large_import(site, "TWICE-LARGE")
    queue, redis = "lumenlab:celery", servers.redis.client
    messages = redis.lrange(queue, 0, -1)
    tasks = {json.loads(message)["headers"]["task"] for message in messages}
    assert tasks == {"analysis.tasks.execute_run", "labtests.tasks.execute_import_job"}

    def copy_of(message, number):
        """Redis's transport tells deliveries apart by their tag."""
        copy = json.loads(message)
        copy["properties"]["delivery_tag"] += f"-{number}"
        return json.dumps(copy)

    # Side by side, so that the worker's two processes take the same task at once; and again when it is over.
    for _ in range(2):
        redis.delete(queue)
        redis.rpush(queue, *(copy_of(message, number) for message in messages for number in range(2)))
        if worker.poll() is not None:
            worker = servers.start("worker")
        site.assert_known_life(run)
        assert site.ended(job)["state"] == "succeeded"
    site.assert_known_life(site.start_run(study))  # it was behind them in the queue
    endings = "SELECT count(*) FROM labtests_change WHERE record_type = 'analysisrun' AND record_id = %s"
    assert (attempts(servers, run), servers.value(f"{endings} AND action = 'changed'", run)) == (1, 1)
    assert_holds(servers, large, LARGE)


def test_headline_is_refreshed_while_long_runs_fill_the_worker(servers, site):
    held = site.known_study("HELD")
    servers.await_rest()
    with servers.database.transaction():  # a run reads its study under this lock
        servers.database.execute("SELECT FROM labtests_study WHERE id = %s FOR NO KEY UPDATE", [held])
        runs = [site.start_run(held) for _ in range(3)]
        until(lambda: len(site.api(f"runs/?study={held}&state=running")["results"]) == 2)
        other = site.known_study("BESIDE")
        site.assert_known_life(until(lambda: site.api(f"studies/{other}/lifetime/")["run"], servers.lab.output))
        assert [site.api(f"runs/{run}/")["finished_at"] for run in runs] == [None] * 3
    for run in runs:
        site.assert_known_life(run)


def test_runs_past_their_time_limit_fail_and_a_stuck_one_frees_its_worker(servers, site):
    slow_study, stuck_study = site.known_study("SLOW", copies=20), site.known_study("STUCK")
    servers.await_rest()
    kill_family(servers.running["worker"])
    # The silence is also the time that the slow run has to report again, which on a busy machine takes seconds.
    worker = servers.start("worker", LUMENLAB_RUN_TIME_LIMIT_S="1", LUMENLAB_WORKER_SILENCE_S="9")
    try:
        with servers.database.transaction():
            # Its first step waits for this lock, and so reports nothing.
            servers.database.execute("SELECT FROM labtests_study WHERE id = %s FOR NO KEY UPDATE", [stuck_study])
            stuck = site.start_run(stuck_study)
            slow = site.start_run(slow_study, "gamma", resamples=20_000)
            until(lambda: site.api(f"runs/{stuck}/")["state"] != "queued")
            processes = set(family(worker))
            for run in (slow, stuck):
                ended = site.ended(f"runs/{run}/")
                assert (ended["state"], ended["fault"]) == ("failed", "system")
                assert "stopped after 1 s" in ended["error"]
            until(lambda: set(family(worker)) - processes, servers.lab.output)
        assert f"Run {stuck} is stuck" in servers.lab.output()
        assert f"Run {slow} is stuck" not in servers.lab.output()
        assert {f"Run {slow}", f"Run {stuck}"} <= {each["what"] for each in site.api("status/")["failures"]}
    finally:
        kill_family(worker)
