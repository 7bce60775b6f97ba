from rest_framework.permissions import DjangoModelPermissions


class RolePermissions(DjangoModelPermissions):
    """Anybody signed in reads; writing needs the role's permission on the view's model."""
