import ipaddress
import os
import runpy
import ssl
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from wsgiref.util import is_hop_by_hop

import pytest
import requests
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.core.exceptions import ImproperlyConfigured
from django.core.handlers.wsgi import WSGIHandler

from reliability.accounts.models import Attempt
from reliability.proxies import read_forwarded_headers
from tests.loopback import serving

# As docs/access.md has them.
SERVER = {
    "LUMENLAB_HTTPS": "true",
    "LUMENLAB_ALLOWED_HOSTS": "lab.example.org",
    "LUMENLAB_SITE_URL": "https://lab.example.org",
    "LUMENLAB_TRUSTED_PROXIES": "127.0.0.1",
}


def settings_with(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return runpy.run_path(sys.modules["reliability.settings"].__file__)


def self_signed(path):
    key, name, now = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=t"), datetime.now(UTC)
    valid = now - timedelta(hours=1), now + timedelta(hours=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate, pem = builder.add_extension(names, False).sign(key, hashes.SHA256()), serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(private + certificate.public_bytes(pem))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context


def proxy_to(port):
    """A proxy that puts its own `Host` in place of the browser's, whom it reports as 192.0.2.7."""

    def forward(environ, start_response):
        headers = {name[5:].replace("_", "-"): value for name, value in environ.items() if name.startswith("HTTP_")}
        headers |= {"X-FORWARDED-HOST": headers.pop("HOST"), "X-FORWARDED-PROTO": "https"}
        headers |= {"X-FORWARDED-FOR": "192.0.2.7", "CONTENT-TYPE": environ["CONTENT_TYPE"]}
        body = environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"] or 0))
        with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as site:
            site.request(environ["REQUEST_METHOD"], f"{environ['PATH_INFO']}?{environ['QUERY_STRING']}", body, headers)
            answer = site.getresponse()
            start_response(f"{answer.status} -", [pair for pair in answer.getheaders() if not is_hop_by_hop(pair[0])])
            return [answer.read()]

    return forward


def test_site_works_through_a_tls_proxy(transactional_db, study, django_user_model, settings, monkeypatch, tmp_path):
    for name, value in settings_with(monkeypatch, SERVER).items():
        if name.startswith(("SECURE_", "SESSION_", "CSRF_", "TRUSTED_")):
            setattr(settings, name, value)
    django_user_model.objects.create_user("kim", password="sphere")
    tls = self_signed(tmp_path / "site.pem")
    with serving(WSGIHandler()) as inner, serving(proxy_to(inner), tls) as outer, requests.Session() as browser:
        browser.trust_env, browser.verify = False, str(tmp_path / "site.pem")
        site, plain = f"https://127.0.0.1:{outer}", f"http://127.0.0.1:{inner}"
        door = browser.get(f"{site}/studies/")
        assert door.headers["Strict-Transport-Security"] == "max-age=31536000"
        form = {"username": "kim", "password": "sphere", "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        assert browser.post(door.url, form, headers={"Origin": "https://other.example"}).status_code == 403
        assert browser.post(door.url, form, headers={"Origin": site}).url == f"{site}/studies/"
        assert [cookie.secure for cookie in browser.cookies] == [True] * 3
        assert Attempt.objects.get().address == "192.0.2.7"

        assert browser.get(f"{site}/api/v1/lamps/?page_size=1").json()["next"].startswith(f"{site}/api/v1/lamps/")
        assert f'value="{site}/"' in browser.get(f"{site}/studies/{study.pk}/labels/").text
        form = {"action": "issue", "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        assert f"{site}/calendar/" in browser.post(f"{site}/today/reminders/", form, headers={"Origin": site}).text

        assert browser.get(f"{plain}/healthz", allow_redirects=False).status_code == 200
        assert browser.get(f"{plain}/api/v1/", allow_redirects=False).status_code == 401
        assert browser.get(f"{plain}/", allow_redirects=False).headers["Location"] == f"https://127.0.0.1:{inner}/"


@pytest.mark.parametrize(
    ("peer", "forwarded", "client_address"),
    [
        ("192.0.2.1", "198.51.100.9", "192.0.2.1"),
        ("10.0.0.1", "198.51.100.9, 192.0.2.1", "192.0.2.1"),
        ("::ffff:10.0.0.1", "192.0.2.1:5100, 10.0.0.2", "192.0.2.1"),
        ("10.0.0.1", "[2001:db8::7]:5100", "2001:db8::7"),
        ("10.0.0.1", "192.0.2.1, unknown", "10.0.0.1"),
        ("10.0.0.1", "", "10.0.0.1"),
    ],
)
def test_client_is_the_last_address_that_is_no_trusted_proxy(rf, settings, peer, forwarded, client_address):
    settings.TRUSTED_PROXIES = [ipaddress.ip_network("10.0.0.0/8")]
    request = rf.get("/", REMOTE_ADDR=peer, headers={"x-forwarded-for": forwarded})
    assert read_forwarded_headers(lambda seen: seen.META["REMOTE_ADDR"])(request) == client_address


def test_no_forwarded_header_is_believed_by_default(rf):
    headers = {"x-forwarded-for": "192.0.2.1", "x-forwarded-host": "other.example", "x-forwarded-proto": "https"}
    view = read_forwarded_headers(lambda seen: (seen.META["REMOTE_ADDR"], seen.build_absolute_uri()))
    assert view(rf.get("/", headers=headers)) == ("127.0.0.1", "http://testserver/")


def test_scripts_come_only_from_the_site_on_every_kind_of_response(client, db):
    paths = ["/accounts/login/", "/", "/nowhere", "/healthz", "/api/v1/", "/static/icon.svg"]
    for response in [*map(client.get, paths), client.get("/", headers={"host": "other.example"})]:
        assert "script-src 'self'" in response["Content-Security-Policy"].split("; ")


@pytest.mark.parametrize(
    "variables",
    [
        {"LUMENLAB_TRUSTED_PROXIES": "proxy"},
        {"LUMENLAB_TOKEN_MAX_DAYS": "-1"},
        {"LUMENLAB_OIDC_ISSUER": "http://id.example"},
        {"LUMENLAB_OIDC_CLIENT_ID": "", "LUMENLAB_OIDC_ISSUER": "https://id.example"},
        {"LUMENLAB_OIDC_ROLES": "a=boss", "LUMENLAB_OIDC_ISSUER": "https://id.example", "LUMENLAB_OIDC_CLIENT_ID": "x"},
    ],
)
def test_wrong_variable_is_named(monkeypatch, variables):
    with pytest.raises(ImproperlyConfigured, match=next(iter(variables))):
        settings_with(monkeypatch, variables)


def test_deployment_check_is_clean_with_the_documented_settings():
    command = [sys.executable, "-m", "django", "check", "--deploy", "--settings", "reliability.settings"]
    done = subprocess.run(command, env=os.environ | SERVER, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("System check identified no issues (2 silenced).\n", "")
