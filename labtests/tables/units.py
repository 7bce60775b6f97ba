"""The units that a header or a cell may state, and how each becomes the canonical one."""

import re
import unicodedata
from typing import NamedTuple

from labtests.tables.columns import TEMPERATURES


class Unit(NamedTuple):
    """The canonical value is `value * factor + offset`. `label` is "" for the canonical unit itself."""

    label: str = ""
    factor: float = 1.0
    offset: float = 0.0


def _spelt(spellings: dict[str, Unit]) -> dict[str, Unit]:
    return {word: unit for words, unit in spellings.items() for word in words.split()}


SAME = Unit()
_HOURS = _spelt(
    {
        "h hr hrs hour hours std stunden heures 小时": SAME,
        "kh khr khrs": Unit("thousands of hours", 1000),
        "d day days tage jours 天": Unit("days", 24),
        "wk week weeks": Unit("weeks", 168),
        "min mins minutes": Unit("minutes", 1 / 60),
        "s sec seconds": Unit("seconds", 1 / 3600),
    }
)
_CELSIUS = _spelt(
    {
        "c degc oc celsius degreesc degreescelsius": SAME,
        "k degk kelvin": Unit("kelvin", 1, -273.15),
        "f degf fahrenheit": Unit("°F", 5 / 9, -160 / 9),
    }
)
_PERCENT = _spelt({"pct percent percentage": SAME})
_VOLTS = _spelt({"v volt volts vdc vac": SAME, "mv": Unit("mV", 0.001), "kv": Unit("kV", 1000)})
_MINUTES = _spelt({"min mins minutes": SAME, "h hours": Unit("hours", 60), "s sec": Unit("seconds", 1 / 60)})

UNITS: dict[str, dict[str, Unit]] = {
    **dict.fromkeys(("hours", "life", "last_ok", "failed_by", "duration_h", "joined_at_h"), _HOURS),
    **dict.fromkeys((*TEMPERATURES, "temperature", "cycle_min_c", "cycle_max_c"), _CELSIUS),
    **dict.fromkeys(("voltage_v", "forward_v"), _VOLTS),
    **dict.fromkeys(("on_min", "off_min"), _MINUTES),
    "cycles": _spelt({"cycles cycle cyc n": SAME}),
    "rh_pct": _PERCENT | _spelt({"pctrh rh": SAME, "fraction": Unit("fractions", 100)}),
    "current_ma": _spelt({"ma": SAME, "a amp amps": Unit("A", 1000)}),
    "flux_lm": _spelt({"lm lumen lumens": SAME, "klm": Unit("klm", 1000), "mlm": Unit("mlm", 0.001)}),
    "maintenance": _PERCENT | _spelt({"fraction ratio": SAME}),
    "maintenance_pct": _PERCENT,
    "cct_k": _spelt({"k kelvin": SAME}),
    "cri": _spelt({"ra": SAME}),
    "power_w": _spelt({"w watt watts": SAME, "mw": Unit("mW", 0.001), "kw": Unit("kW", 1000)}),
    "esr_ohm": _spelt({"ohm ohms": SAME, "mohm milliohm": Unit("mΩ", 0.001)}),
}
ALL_UNITS = frozenset(word for units in UNITS.values() for word in units)

_SIGNS = {"%": " pct ", "δ": " delta ", "∆": " delta ", "φ": " flux ", "ω": "ohm ", "#": " no ", "ß": "ss"}


def words_of(text: str) -> list[str]:
    """Lower-case words without accents, with signs spelt out: "Δu′v′ (%)" is delta, u, prime, v, prime, pct."""
    text = re.sub(r"(?<=[uvUV])['′’´`ʹ]", " prime ", text[:200].replace("º", "°"))
    text = unicodedata.normalize("NFKD", text).casefold().translate(str.maketrans(_SIGNS))
    return re.findall(r"[^\W_]+", "".join(sign for sign in text if not unicodedata.combining(sign)))
