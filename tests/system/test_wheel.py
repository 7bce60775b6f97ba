import gzip
import re
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

from tests.system.lab import CHECKOUT, any_left, children, until


def install_wheel(folder):
    """An environment that has the wheel, borrows our dependencies, and cannot see the checkout."""
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "-o", folder, CHECKOUT], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    python = folder / "venv" / "bin" / "python"
    (wheel,) = folder.glob("*.whl")
    pip = [sys.executable, "-m", "pip", "--python", python]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel], check=True)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    # The .pth files of a folder that is added this way are not read, and with them goes our editable install.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    paths = subprocess.check_output([python, "-I", "-c", "import sys; print(*sys.path, sep='\\n')"], text=True)
    assert CHECKOUT not in map(Path, paths.splitlines())
    return python.with_name("lumenlab")


def test_wheel_serves_the_demo_with_its_templates_static_files_and_examples_and_keeps_it_over_a_restart(lab):
    lab.program = install_wheel(lab.home / "build")
    server, site = lab.serve("--demo")
    site.token = token = lab.token("engineer")
    site.assert_published_lifetimes()
    studies = [study["id"] for study in site.api("studies/")["results"]]
    groups = children(server)
    assert len(groups) == 2
    server.send_signal(signal.SIGINT)
    assert server.wait(30) == 0
    until(lambda: not any_left(groups))
    assert "Traceback" not in lab.output()

    server, site = lab.serve("--demo")
    site.token = token
    assert [study["id"] for study in site.api("studies/")["results"]] == studies
    dashboard = site.submit("/accounts/login/", username="manager", password=lab.printed(r"manager +(\S+)"))
    assert "Lide" in dashboard
    assets = re.findall(r'(?:src|href)="(/static/[^"]+)"', dashboard)
    assert any("css/site" in path for path in assets)
    for path in assets:
        status, headers, _ = site.request(path)
        assert (status, "immutable" in headers["Cache-Control"]) == (200, True), path
    _, _, script = site.request("/static/plotly/plotly.min.js", Accept_Encoding="gzip")
    assert b"plotly.js v" in gzip.decompress(script)[:100]

    groups = children(server)
    server.kill()
    until(lambda: not any_left(groups))
