"""A small OpenID Connect provider. It signs its tokens by hand, so as to share no code with the client under test."""

import base64
import hashlib
import json
import secrets
import time
from urllib.parse import parse_qsl, urlencode

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

CLIENT_ID, CLIENT_SECRET = "lumenlab", "for-this-test"


def encoded(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def new_key():
    return rsa.generate_private_key(65537, 2048)


class FakeProvider:
    """Signs in whoever `claims` describes. A `signing_key` of None gives an unsigned token."""

    def __init__(self):
        self.key = self.signing_key = new_key()
        self.issuer, self.claims, self.grants = "", {}, {}

    def __call__(self, environ, start_response):
        if environ["PATH_INFO"] == "/authorize":
            start_response("302 Found", [("Location", self.authorize(dict(parse_qsl(environ["QUERY_STRING"]))))])
            return [b""]
        pages = {"/.well-known/openid-configuration": self.discovery, "/keys": self.keys, "/token": self.token}
        answer = pages[environ["PATH_INFO"]](environ)
        start_response("400 Bad Request" if "error" in answer else "200 OK", [("Content-Type", "application/json")])
        return [json.dumps(answer).encode()]

    def discovery(self, environ):
        paths = {"issuer": "", "authorization_endpoint": "/authorize", "token_endpoint": "/token", "jwks_uri": "/keys"}
        signatures = {"id_token_signing_alg_values_supported": ["RS256", "none"]}
        return {name: self.issuer + path for name, path in paths.items()} | signatures

    def keys(self, environ):
        modulus = self.key.public_key().public_numbers().n.to_bytes(256)
        return {"keys": [{"kty": "RSA", "kid": "1", "n": encoded(modulus), "e": "AQAB"}]}

    def authorize(self, query):
        code = secrets.token_hex()
        self.grants[code] = query
        return f"{query['redirect_uri']}?{urlencode({'code': code, 'state': query['state']})}"

    def token(self, environ):
        form = dict(parse_qsl(environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"])).decode()))
        grant = self.grants.pop(form.get("code"), {})
        if (
            environ["HTTP_AUTHORIZATION"]
            != "Basic " + base64.b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
            or grant.get("code_challenge") != encoded(hashlib.sha256(form["code_verifier"].encode()).digest())
            or grant["redirect_uri"] != form["redirect_uri"]
        ):
            return {"error": "invalid_grant"}
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 300, "nonce": grant["nonce"]}
        header = {"alg": "RS256" if self.signing_key else "none", "kid": "1"}
        signed = ".".join(encoded(json.dumps(part).encode()) for part in (header, claims | self.claims))
        key = self.signing_key
        signature = key.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256()) if key else b""
        return {"access_token": "unused", "token_type": "Bearer", "id_token": f"{signed}.{encoded(signature)}"}
