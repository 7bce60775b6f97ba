import os
import signal
import socket

import pytest

from tests.system.lab import PASSWORD, any_left, children, until


def test_new_lab_is_set_up_by_its_link_and_survives_the_death_of_its_processes(lab):
    folder = lab.environment["LUMENLAB_DATA_DIR"] = str(lab.home / "my lab")
    server, site = lab.serve()
    assert site.url.startswith("http://127.0.0.1:")
    link = lab.printed(r"(/accounts/setup/\S+)")
    assert "this lab&#x27;s admin" in site.submit(link, username="admin", password1=PASSWORD, password2=PASSWORD)
    assert site.request(link)[0] == 404

    site.token = lab.token("admin")
    first = children(server)
    for pid in first:
        os.kill(pid, signal.SIGKILL)
    until(lambda: not any_left(first) and site.is_healthy(), lab.output)
    site.assert_known_life(site.queue_run("AFTER"))

    demo = lab.run("serve", "--demo", "--port", "0")
    assert (demo.returncode, "real lab" in demo.stderr) == (2, True)
    unknown = lab.run("token", "nobody")
    assert (unknown.returncode, unknown.stdout, "Its users: admin." in unknown.stderr) == (2, "", True)
    del lab.environment["LUMENLAB_DATA_DIR"]
    password = lab.run("reset-password", "admin", "--data-dir", folder).stdout.strip()
    assert "Sign out" in site.submit("/accounts/login/", username="admin", password=password)

    groups = children(server)
    server.terminate()
    assert server.wait(30) == 0
    until(lambda: not any_left(groups))


def test_busy_port_is_named(lab):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as other:
        port = other.getsockname()[1]
        refused = lab.run("serve", "--port", str(port))
    assert refused.returncode == 2
    assert refused.stderr.startswith(f"lumenlab: Port {port} is in use")


@pytest.mark.parametrize(
    ("words", "variables", "cause"),
    [
        (["serve", "--port", "70000"], {}, "from 0 to 65535"),
        (["serve", "--data-dir", os.devnull], {}, "cannot be used"),
        (["token", "engineer"], {}, 'Run "lumenlab serve" first'),
        (["migrate"], {"DATABASE_URL": "lab.db"}, "DATABASE_URL must start with"),
        (["migrate"], {"LUMENLAB_TIME_ZONE": "Lab/Time"}, "name of a time zone"),
        (["web", "--port", "0"], {}, 'Run "lumenlab migrate" first'),
    ],
)
def test_mistake_gets_a_message_and_no_traceback(lab, words, variables, cause):
    lab.environment |= variables
    refused = lab.run(*words)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert cause in refused.stderr
    assert "Traceback" not in refused.stderr


def test_analyse_loads_no_django_and_leaves_nothing_behind(lab):
    lab.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    imported = {line.split("|")[-1].strip() for line in lab.run("analyse", "--help").stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"django", "celery"}
    assert not list(lab.home.iterdir())
