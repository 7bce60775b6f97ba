"""What a lamp's page, which belongs to `labtests`, shows of the analysis."""

from django import template

from analysis.lamps.curves import charts_of
from analysis.lamps.life import life_of

register = template.Library()
register.simple_tag(life_of, name="lamp_life")
register.simple_tag(charts_of, name="lamp_charts")
