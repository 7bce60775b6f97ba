from django import template
from django.conf import settings

register = template.Library()


@register.simple_tag
def provider_name() -> str:
    """Empty where the lab has no single sign-on."""
    return settings.OIDC_PROVIDER.name if settings.OIDC_PROVIDER else ""
