"""A simulated lab of any size, written straight into its tables. Django must be set up before this is imported.

Ten studies run side by side, so their readings interleave. The newest are still running.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import product as combinations
from typing import Any

import numpy as np
from django.db import connection, transaction
from django.utils import timezone

from analysis.jobs.models import Job
from analysis.models import AnalysisRun, Approval, Headline
from analysis.plans.example import load_example_plan
from analysis.plans.models import Plan, Simulation
from analysis.products.judgements import rejudge
from analysis.runs.execution import execute
from labtests import models as lab
from labtests.today.summaries import IN_A_SWEEP, refresh_summaries
from reliability.accounts.models import User

SIDE_BY_SIDE, RUNS_A_STUDY, SAMPLES_A_STUDY = 10, 5, 200
JUNCTION_C = (85, 105)
INTERVAL_H = 36
HOUR = timedelta(hours=1)
READING_FIELDS = "lamp_id quantity_id hours value measured_at entered_at entered_by_id instrument_id"


def generate(studies: int, running: int, *, lamps: int = 40, readouts: int = 50) -> list[lab.Study]:
    """Add studies, oldest first, whose lamps have their flux and power read at each readout."""
    with transaction.atomic():
        made = add_studies(studies, running, lamps=lamps, readouts=readouts)
    if connection.vendor == "postgresql" and not connection.in_atomic_block:
        connection.cursor().execute("ANALYZE")
    _add_results(made)
    for _ in range(0, running, IN_A_SWEEP):
        refresh_summaries()
    return made


def add_studies(count: int, running: int, *, lamps: int, readouts: int) -> list[lab.Study]:
    first = lab.Study.objects.count()
    user = User.objects.get_or_create(username="benchmark", role="admin")[0]
    sphere = lab.Instrument.objects.get_or_create(name="Simulated sphere")[0]
    ovens = [lab.Chamber.objects.get_or_create(name=f"Simulated oven {n}")[0] for n in range(2 * SIDE_BY_SIDE)]
    products = _add(
        lab.Product(maker=f"Simulated {n % 7}", model=f"Bulb {first + n}", claim_hours=15_000)
        for n in range(0, count, 2)
    )
    studies = _add(
        lab.Study(
            code=f"SIM-{first + n:04}",
            title="Simulated test at two temperatures",
            product=products[n // 2],
            status="running" if n >= count - running else "completed",
            locked=n < count - running,
            origin="simulated",
            use_junction_c=55,
            readout_interval_h=INTERVAL_H,
        )
        for n in range(count)
    )
    span, now = readouts * INTERVAL_H * HOUR, timezone.now()
    starts = {each: now - span * (1 + (count - 1 - n) // SIDE_BY_SIDE) for n, each in enumerate(studies)}
    flux, power = (lab.Quantity.objects.get(name=name) for name in ("flux_lm", "power_w"))
    _add(lab.FailureCriterion(study=study, quantity=flux, threshold=0.7) for study in studies)
    groups = _add(lab.Group(study=study, name=f"{level} C") for study in studies for level in JUNCTION_C)
    stages = _add(
        lab.Stage(group=group, order=1, junction_c=JUNCTION_C[n % 2], chamber=ovens[n % len(ovens)])
        for n, group in enumerate(groups)
    )
    units = _add(
        lab.Lamp(study=group.study, group=group, serial=f"S{group.study.code[4:]}-{n % 2}{place:03}")
        for n, group in enumerate(groups)
        for place in range(lamps // 2)
    )
    _trace([*products, *studies, *groups, *stages, *units], user)
    _add_readings(_readings(units, starts, readouts, flux.pk, power.pk), user, sphere)
    _add(
        lab.Change(
            study=study,
            user=user,
            action="created",
            record_type="measurementpoint",
            label=f"{2 * lamps} readings at {n * INTERVAL_H} h",
            new={"count": 2 * lamps},
        )
        for study, n in combinations(studies, range(readouts))
    )
    _add_conduct(stages, starts, span, user)
    _add_papers(units[::lamps], starts, span, user, sphere)
    return studies


def _add(rows: Iterable[Any]) -> list[Any]:
    rows = list(rows)
    return type(rows[0]).objects.bulk_create(rows, batch_size=2000) if rows else []


def _trace(records: Iterable[Any], user: User) -> None:
    _add(
        lab.Change(
            study=record.owning_study(),
            user=user,
            action="created",
            record_type=record._meta.model_name,
            record_id=record.pk,
            label=str(record),
            new={field.name: field.value_from_object(record) for field in record._meta.concrete_fields[1:]},
        )
        for record in records
    )


def _readings(
    lamps: Sequence[lab.Lamp], starts: dict[lab.Study, datetime], readouts: int, flux: int, power: int
) -> Iterator[tuple[Any, ...]]:
    """Exponential decay, three times as fast in the hotter group, with noise. No query may interrupt a COPY."""
    chance = np.random.default_rng(0)
    together: dict[datetime, list[lab.Lamp]] = {}
    for lamp in lamps:
        together.setdefault(starts[lamp.study], []).append(lamp)
    for start, batch in together.items():
        hot = np.array([lamp.group.name == f"{JUNCTION_C[1]} C" for lamp in batch])
        per_h = np.where(hot, 0.15, 0.05) / (readouts * INTERVAL_H) * chance.lognormal(0, 0.15, len(batch))
        for hours in range(0, readouts * INTERVAL_H, INTERVAL_H):
            at, noise = (start + hours * HOUR).isoformat(), chance.normal(0, 0.002, (2, len(batch)))
            values = np.round([800 * np.exp(noise[0] - per_h * hours), 8 * np.exp(noise[1])], 2).T.tolist()
            for lamp, (flux_lm, power_w) in zip(batch, values, strict=True):
                yield lamp.pk, flux, hours, flux_lm, at, at
                yield lamp.pk, power, hours, power_w, at, at


def _add_readings(rows: Iterator[tuple[Any, ...]], user: User, sphere: lab.Instrument) -> None:
    names, table = READING_FIELDS.split(), lab.MeasurementPoint._meta.db_table
    if connection.vendor != "postgresql" or lab.MeasurementPoint.objects.exists() or len(connection.atomic_blocks) > 1:
        _add(lab.MeasurementPoint(**dict(zip(names, (*row, user.pk, sphere.pk), strict=True))) for row in rows)
        return
    with connection.cursor() as cursor:
        # Checking foreign keys row by row would take most of the time. Added afterwards, they are checked at once.
        cursor.execute(
            "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint "
            "WHERE conrelid = %s::regclass AND contype IN ('f', 'u')",
            [table],
        )
        keys = cursor.fetchall()
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(f"ALTER TABLE {table} " + ", ".join(f"DROP CONSTRAINT {name}" for name, _ in keys))
        with cursor.copy(
            f"COPY {table} ({', '.join(names)}, replicate, excluded, exclusion_reason) FROM STDIN"
        ) as copy:
            for row in rows:
                copy.write_row((*row, user.pk, sphere.pk, 1, False, ""))
        cursor.execute(f"ALTER TABLE {table} " + ", ".join(f"ADD CONSTRAINT {name} {rule}" for name, rule in keys))


def _add_conduct(stages: list[lab.Stage], starts: dict[lab.Study, datetime], span: timedelta, user: User) -> None:
    """Logs, bookings, climate and one excursion a study."""
    events = [("started", 0.0), ("paused", 0.3), ("resumed", 0.3001), ("completed", 1.0)]
    logged = _add(
        lab.StudyEvent(study=study, kind=kind, at=start + share * span, cause="power_cut" if kind == "paused" else "")
        for (study, start), (kind, share) in combinations(starts.items(), events)
        if kind != "completed" or study.locked
    )
    bookings = _add(
        lab.Booking(
            chamber=stage.chamber,
            study=stage.group.study,
            group=stage.group,
            stage=stage,
            starts_at=starts[stage.group.study],
            ends_at=starts[stage.group.study] + span,
            temperature_c=60,
            lamps=20,
        )
        for stage in stages
    )
    _trace([*logged, *bookings], user)
    watched = bookings[::2]
    logs = _add(
        lab.ClimateLog(
            chamber=each.chamber, first_at=each.starts_at, last_at=each.ends_at, added=SAMPLES_A_STUDY, repeated=0
        )
        for each in watched
    )
    step = span / SAMPLES_A_STUDY
    _add(
        lab.ClimateSample(chamber=log.chamber, log=log, quantity="temperature_c", at=log.first_at + n * step, value=60)
        for log, n in combinations(logs, range(SAMPLES_A_STUDY))
    )
    _add(
        lab.Excursion(
            booking=each,
            quantity="temperature_c",
            kind="high",
            starts_at=each.starts_at + HOUR,
            ends_at=each.starts_at + 2 * HOUR,
            duration_h=1,
            extreme=66,
            limit=62,
            acknowledged_at=each.starts_at + 3 * HOUR,
            acknowledged_by=user,
            note="Simulated.",
        )
        for each in watched
    )


def _add_papers(
    lamps: list[lab.Lamp], starts: dict[lab.Study, datetime], span: timedelta, user: User, sphere: lab.Instrument
) -> None:
    """One of each remaining kind of record a study. Files are placeholders, which lists do not open."""
    file = {"file_name": "simulated.txt", "content": b"Simulated", "sha256": "0" * 64}
    _add(lab.Failure(lamp=lamp, last_ok=span / HOUR - INTERVAL_H, failed_by=span / HOUR) for lamp in lamps)
    _add(lab.Attachment(lamp=lamp, media_type="text/plain", size_bytes=9, **file) for lamp in lamps)
    unit = lab.Spectrum._meta.get_field("unit").choices[0][0]
    _add(lab.Spectrum(lamp=lamp, hours=0, file_format="two-columns", unit=unit, curve=b"", **file) for lamp in lamps)
    _add(lab.SavedMapping(name=study.code, headers=[study.code], options={}) for study in starts)
    _add(lab.Clearance(key=study.code, study=study, title="Simulated", note="Simulated.") for study in starts)
    _add(
        lab.Calibration(
            instrument=sphere,
            calibrated_on=start.date() - timedelta(days=1),
            valid_until=start.date() + timedelta(days=365),
            as_found="passed",
        )
        for start in set(starts.values())
    )
    plan = load_example_plan() or Plan.objects.earliest("id")
    planned = {"values": plan.values, "target": plan.target, "design": plan.design}
    _add(Plan(name=f"Plan of {study}", product=study.product, **planned) for study in starts)
    _add(Simulation(study=study, values=plan.values, seed=0, until_h=1000) for study in starts if study.locked)
    ending = {"state": "succeeded", "result": {}, "expires_at": timezone.now() + 24 * HOUR}
    _add(Job(kind="what-if", key=study.code, study=study, requested_by=user, **ending) for study in starts)


def analyse(study: lab.Study) -> AnalysisRun:
    """Give `study` its automatic headline, as a worker would."""
    Headline.objects.get_or_create(study=study)
    run = AnalysisRun.objects.create(study=study, is_headline=True)
    execute(run.pk)
    run.refresh_from_db()
    if run.state != "succeeded":
        raise RuntimeError(f"The headline of {study} ended as {run.state}: {run.error}")
    return run


def _add_results(studies: list[lab.Study]) -> None:
    """The newest study is analysed, and the others get copies of its run: of the right size, but not their own."""
    run, others = analyse(studies[-1]), studies[:-1]
    if not others:
        return
    table = AnalysisRun._meta.db_table
    copied = ", ".join(each.column for each in AnalysisRun._meta.concrete_fields if each.name not in ("id", "study"))
    with transaction.atomic(), connection.cursor() as cursor:
        for _ in range(RUNS_A_STUDY):
            cursor.execute(
                f"INSERT INTO {table} (study_id, {copied}) SELECT other, {copied} "
                f"FROM (SELECT id AS other FROM {lab.Study._meta.db_table} WHERE id BETWEEN %s AND %s) AS others, "
                f"{table} WHERE id = %s",
                [others[0].pk, others[-1].pk, run.pk],
            )
        latest = dict(AnalysisRun.objects.order_by("id").values_list("study", "id"))
        _add(Headline(study=study, run_id=latest[study.pk]) for study in others)
        first, second = (User.objects.get_or_create(username=name, role="admin")[0] for name in ("benchmark", "second"))
        signed = {"submitted_by": first, "decided_by": second, "decided_at": timezone.now(), "comment": "Simulated."}
        _add(Approval(study=each, run_id=latest[each.pk], state="approved", **signed) for each in others if each.locked)
        rejudge(lab.Study.objects.all())
