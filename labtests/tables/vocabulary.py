"""What people write for each column."""

import difflib
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from labtests.tables.columns import CONDITIONS, GROUP_KIND, JOINED, LOOPS, QUANTITIES, RESERVED
from labtests.tables.options import FLUX_THEN_MAINTENANCE, IGNORE
from labtests.tables.units import UNITS, words_of

WEAK, USUAL, WITH_UNIT, EXACT = range(4)
CANONICAL = RESERVED | QUANTITIES.keys()

# All that `ReadOptions.columns` can make of a column, beside a quantity of the lab's own, with a label for each.
CHOICES = {
    "lamp": "Lamp's serial",
    "group": "Group",
    "product": "Product",
    "hours": "Hours",
    "date": "Date",
    "clock": "Time of day",
    "cycles": "Cycles",
    "replicate": "Replicate",
    "count": "Number of lamps",
    **{name: column.title for name, column in (QUANTITIES | CONDITIONS).items()},
    FLUX_THEN_MAINTENANCE: "Flux at 0 h, maintenance after",
    "cie_x": "CIE x",
    "cie_y": "CIE y",
    "last_ok": "Last seen working",
    "failed_by": "First seen failed",
    "life": "Time to failure",
    "status": "Status: failed or not",
    "censored": "Censored: 1 for a survivor",
    "mode": "Failure mode",
    "subsystem": "Subsystem",
    "duration_h": "Stage's duration",
    JOINED.name: JOINED.title,
    GROUP_KIND: "Kind of group: accelerated or reference",
    LOOPS.name: LOOPS.title,
    IGNORE: "Leave out",
}
MEASURED = frozenset({*QUANTITIES, "cie_x", "cie_y", FLUX_THEN_MAINTENANCE})


def _each(firsts: str, seconds: str) -> str:
    return " ".join(first + second for first in firsts.split() for second in ("", *seconds.split()))


def _temperature(words: str) -> str:
    before = " ".join(start + word for start in ("t", "temp", "temperature") for word in words.split())
    return f"{_each(words, 'temp temperature')} {before}"


# Headers without their spaces, signs and units. A word may stand for two columns, which its unit tells apart.
_USUAL = {
    "lamp": _each("lamp sample serial specimen led bulb dut device luminaire module", "no nr num number id name serial")
    + " unitno unitid unitnumber sn lampe probe prufling seriennummer echantillon 样品 样品编号 样品号 灯号",
    "group": _each("group condition testgroup testcondition", "no id name") + " gruppe groupe 组别 分组",
    "product": _each("product model", "no name number") + " produkt 型号 产品",
    "hours": _each("elapsed operating burning burn ageing aging", "time hours")
    + " time t age testtime testhours runtime runhours stresstime readouttime totalhours timeundertest hoursundertest"
    " zeit betriebsstunden temps 时间 老化时间 测试时间",
    "life": "life lifetime timetofailure failuretime ttf hourstofailure failurehours timetofors stateendtime",
    "date": _each("date testdate measurementdate readoutdate readingdate", "time")
    + " timestamp measuredat measuredon datemeasured dateandtime datum 日期 测试日期",
    "clock": "clock timeofday uhrzeit",
    "cycles": "cycle cycles cyclecount switchingcycles numberofcycles zyklen",
    "replicate": "rep repeat replicate repetition replicateno",
    "count": "count qty freq samplesize numberoflamps numberofunits numberofsamples numberinstate anzahl",
    "ambient_c": _temperature("ambient amb") + " ta oventemp oventemperature chambertemp chambertemperature airtemp"
    " airtemperature umgebungstemperatur 环境温度",
    "junction_c": _temperature("junction") + " tj sperrschichttemperatur 结温",
    "case_c": _temperature("case solder solderpoint") + " tc ts tsp gehausetemperatur 壳温",
    "capacitor_c": _temperature("capacitor") + " tcap",
    "temperature": "temp temperature t testtemp testtemperature stresstemp stresstemperature"
    " temperatur oven chamber 温度",
    "rh_pct": "rh humidity relativehumidity relhumidity pctrh luftfeuchte 湿度",
    "current_ma": "current drivecurrent forwardcurrent testcurrent if strom 电流",
    "voltage_v": "voltage supplyvoltage inputvoltage testvoltage spannung 电压",
    "on_min": "timeon",
    "off_min": "timeoff offtime",
    "flux_lm": "flux fluxv luminousflux luminousfluxflux totalflux totalluminousflux lumen lumens lm lumenoutput"
    " lightoutput phi phiv lichtstrom fluxlumineux 光通量",
    "maintenance": "lumenmaintenance fluxmaintenance luminousfluxmaintenance"
    " maintenance maint lumenmaint lmf llmf percentintensity percentflux percentlumen percentofinitial pctofinitial"
    " relativeflux relativeluminousflux relativeintensity relativeoutput relativelightoutput normalisedflux"
    " normalizedflux lichtstromerhalt 光通维持率 光通量维持率 维持率",
    "u_prime": "uprime cieuprime cie1976uprime chromaticityuprime",
    "v_prime": "vprime cievprime cie1976vprime chromaticityvprime",
    "cie_x": "x ciex cie1931x cx ccx chromaticityx",
    "cie_y": "y ciey cie1931y cy ccy chromaticityy",
    "delta_uv": "deltauv deltauprimevprime duprimevprime "
    + _each("colourshift colorshift chromaticityshift", "deltauprimevprime"),
    "cct_k": "cct colourtemperature colortemperature colourtemp colortemp correlatedcolourtemperature"
    " correlatedcolortemperature farbtemperatur 色温",
    "cri": "cri ra colourrenderingindex colorrenderingindex 显色指数",
    "power_w": "power inputpower wattage watts leistung 功率",
    "forward_v": "vf uf forward forwardvoltage 正向电压",
    "esr_ohm": "esr capacitoresr",
    "last_ok": "lastok lastseenworking lastworking lastgood lastinspected lastinspection",
    "failed_by": "failedby firstseenfailed foundfailed firstfailed",
    "status": "status state event failed failure outcome fors statefors 状态",
    "censored": "censored censor censoring cens suspended survived",
    "mode": "mode failuremode cause failurecause",
    "duration_h": "duration stageduration",
    JOINED.name: "joined joinedat inserted insertedat insertion insertiontime",
    IGNORE: "note notes comment comments remark remarks operator technician instrument position batch lot 备注",
}
# These give way to a plainer name for the same column.
_WEAK = {
    "lamp": "id no nr number unit item part 编号 序号",
    "product": "company maker manufacturer brand vendor supplier hersteller",
    "count": "n",
}
_TIME_UNITS = ("h", "hr", "hrs", "hour", "hours", "day", "days", "weeks", "minutes", "stunden", "heures", "小时")


@dataclass(frozen=True)
class Meaning:
    """`unit` is a key of `UNITS[name]`, or "" where none is stated. `rank` says how surely the header means this."""

    name: str
    unit: str = ""
    rank: int = USUAL


def _stems() -> dict[str, list[Meaning]]:
    stems: dict[str, list[Meaning]] = {}
    for rank, table in ((USUAL, _USUAL), (WEAK, _WEAK)):
        for name, words in table.items():
            for word in words.split():
                stems.setdefault(word, []).append(Meaning(name, rank=rank))
    for name in sorted(CANONICAL - {"hours", "maintenance_pct"}):
        unit = name.rpartition("_")[2]
        stems.setdefault(name.replace("_", ""), [Meaning(name, unit if unit in UNITS.get(name, ()) else "")])
    return stems | {unit: [Meaning("hours", unit, WITH_UNIT)] for unit in _TIME_UNITS}


_STEMS = _stems()


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    """
    >>> meaning_of("Tj [K]")
    Meaning(name='junction_c', unit='k', rank=2)
    """
    if header in CANONICAL or header == FLUX_THEN_MAINTENANCE:
        return Meaning(header, rank=EXACT)
    words = words_of(header)
    for cut in range(len(words), 0, -1):
        unit = "".join(words[cut:]).removeprefix("in")
        for meaning in _STEMS.get("".join(words[:cut]), ()):
            if cut == len(words):
                return meaning
            if meaning.name == "flux_lm" and unit in UNITS["maintenance"]:
                return Meaning("maintenance", unit, WITH_UNIT)
            units = UNITS.get(meaning.name, {})
            if unit in units and units.get(meaning.unit, units[unit]) == units[unit]:
                return Meaning(meaning.name, unit, WITH_UNIT)
    return None


def mapped(header: str, choice: str) -> Meaning:
    """What the user says that a column is. A unit in the header still holds, unless the choice names another."""
    if choice not in CHOICES:
        return replace(meaning_of(choice) or Meaning(choice), rank=EXACT)
    own, words = meaning_of(header), words_of(header)
    unit = own.unit if own else words[-1] if len(words) > 1 else ""
    return Meaning(choice, unit if unit in UNITS.get(choice, ()) else "", EXACT)


def resembled(header: str) -> str | None:
    """The column that a header nearly names. Read as a quantity of its own, that would drop out of the model."""
    words = words_of(header)
    bare = meaning_of(re.split(r"[(\[]", header)[0].strip())
    if bare and bare.rank != WEAK:
        return bare.name
    for word in ("temperature", "temp"):
        if word in words and words[-1] in (word, *UNITS["temperature"]):
            return "temperature"
    return next(iter(difflib.get_close_matches("_".join(words), sorted(CANONICAL), n=1, cutoff=0.8)), None)


def own_name(header: str) -> str:
    """
    >>> own_name("Power drop (dB)")
    'power_drop_db'
    """
    return re.sub(r"\s+", "_", re.sub(r"[()\[\]]", " ", header.lower().replace("%", " pct")).strip())
