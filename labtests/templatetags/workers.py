from django import template

from labtests.workers import hold_up

register = template.Library()
register.filter(hold_up)
