import threading

from reliability.celery import app
from reliability.jobs.lane_pool import LanePool


def test_long_work_stays_on_the_queue_of_earlier_releases_and_all_else_leaves_it():
    app.loader.import_default_modules()
    queues = {name: app.amqp.router.route({}, name)["queue"].name for name in app.tasks if ".tasks." in name}
    long = {name.rpartition(".")[2] for name, queue in queues.items() if queue == "celery"}
    assert long == {"execute_run", "execute_job", "execute_import_job"}
    assert set(queues.values()) == {"celery", "quick"}


def test_sweep_waits_for_neither_headlines_nor_a_slow_sweep():
    pool, release = LanePool(1, app=app), threading.Event()
    slow = ["analysis.tasks.refresh_headline", "labtests.tasks.sweep_today"]
    held = [pool.on_apply(lambda _: release.wait(), (task,), callback=bool) for task in slow]
    try:
        pool.on_apply(str, ("analysis.tasks.sweep_runs",), callback=bool).get(timeout=60)
        assert not any(result.f.done() for result in held)
    finally:
        release.set()
        pool.on_stop()
