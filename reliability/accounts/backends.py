from typing import Any

from django.contrib.auth.backends import ModelBackend

from reliability.accounts.roles import PERMISSIONS


class RoleBackend(ModelBackend):
    """Permissions follow from the user's role alone."""

    def get_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        return set(PERMISSIONS[user_obj.role]) if user_obj.is_active else set()
