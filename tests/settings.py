from reliability.settings import *  # noqa: F403

SECRET_KEY = "used by the tests alone"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
