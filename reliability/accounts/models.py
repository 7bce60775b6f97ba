from django.contrib.auth.models import AbstractUser
from django.db import models

from labtests.models.limits import one_of
from reliability.accounts.roles import Role


class User(AbstractUser):
    role = models.CharField(max_length=20, choices=Role, default=Role.MANAGER)

    class Meta:
        ordering = ["username"]
        constraints = [one_of("role", Role)]
