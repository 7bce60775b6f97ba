"""Two people edit one record: the second is told, over REST and on a page."""

import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connections
from django.urls import reverse

from labtests import records
from labtests.api import conditional
from labtests.models import Change, Failure, Product
from labtests.readings import add_readings
from tests.factories import reading


def test_if_match_guards_every_kind_of_edit(study, api_as):
    api, lamp = api_as("engineer"), study.lamps.first()
    point = {"lamp": lamp.pk, "quantity": "flux_lm", "hours": 0, "value": 800}
    for resource, body, edit in [
        ("products", {"model": "A60", "rated_power_w": 9}, {"rated_power_w": 8}),
        ("measurements", point | {"measured_at": "2025-03-04T10:00+01:00"}, {"value": 790, "reason": "Misread"}),
        ("mappings", {"name": "M", "headers": ["SN"], "options": {}}, {"name": "N"}),
    ]:
        made = api.post(f"/api/v1/{resource}/", body)
        url, first = f"/api/v1/{resource}/{made.json()['id']}/", made["ETag"]
        assert api.get(url)["ETag"] == first
        second = api.patch(url, edit, headers={"If-Match": first})["ETag"]
        assert api.get(url)["ETag"] == second != first
        lines = Change.objects.count()
        for send in (api.patch, api.put, api.delete):
            refused = send(url, body | {"reason": "Late"}, headers={"If-Match": first})
            assert (refused.status_code, refused.json()["detail"]) == (412, conditional.CHANGED)
        for malformed in ("", second.strip('"')):
            assert api.patch(url, edit, headers={"If-Match": malformed}).json()["detail"] == conditional.MALFORMED
        assert Change.objects.count() == lines
        for matching in ("*", f"W/{second}", f"{first}, {second}"):
            assert api.patch(url, edit, headers={"If-Match": matching}).status_code == 200
        assert api_as("manager").patch(url, edit, headers={"If-Match": first}).status_code == 403
        assert api.delete(url, {"reason": "Done"}, headers={"If-Match": second}).status_code == 204
        assert api.delete(url, headers={"If-Match": "*"}).status_code == 404


def test_new_readings_leave_the_tags_of_a_study_and_its_headline_as_they_are(study, api_as):
    api, url = api_as("engineer"), f"/api/v1/studies/{study.pk}/"
    tags = [{"If-Match": api.get(each)["ETag"]} for each in (url, f"{url}headline/")]
    add_readings(study, [reading(study.lamps.first(), 0, 800)], by=None)
    assert [api.patch(url, {"title": "New"}, headers=tags[0]).status_code for _ in range(2)] == [200, 412]
    chosen = [api.put(f"{url}headline/", {"method": "decay"}, headers=tags[1]) for _ in range(2)]
    assert [answer.status_code for answer in chosen] == [200, 412]
    assert chosen[0]["ETag"] == api.get(f"{url}headline/")["ETag"]


def test_schema_has_a_tag_on_every_record_and_if_match_on_every_edit(api_as):
    paths = api_as("manager").get("/api/v1/schema/?format=json").json()["paths"]
    del paths["/api/v1/today/feed/"]  # a secret that cannot be read back has no version
    for path, operations in paths.items():
        if path.endswith("_id}/") or (path.endswith("{id}/") and "get" in operations):
            assert "ETag" in operations["get"]["responses"]["200"].get("headers", {}), path
        for method in operations.keys() & {"put", "patch", "delete"}:
            assert "If-Match" in [each["name"] for each in operations[method].get("parameters", [])], (method, path)
            assert "412" in operations[method]["responses"]


def test_of_two_edits_at_once_exactly_one_is_saved(transactional_db, api_as, monkeypatch):
    url = f"/api/v1/products/{records.save(Product(model='A60'), by=None).pk}/"
    clients, together, check = [api_as("engineer"), api_as("admin")], Barrier(2), conditional._check
    tag = {"If-Match": clients[0].get(url)["ETag"]}

    def slow_check(*args):  # without the lock, both would pass it before either had saved
        check(*args)
        time.sleep(0.2)

    def edit(number):
        together.wait()
        try:
            return clients[number].patch(url, {"led_count": 10 + number}, headers=tag).status_code
        finally:
            connections.close_all()

    monkeypatch.setattr(conditional, "_check", slow_check)
    with ThreadPoolExecutor(2) as pool:
        statuses = list(pool.map(edit, range(2)))
    assert sorted(statuses) == [200, 412]
    assert Product.objects.get().led_count == 10 + statuses.index(200)


def as_sent(response):
    """What a browser would send from this page."""
    values = {field.html_name: field.value() for field in response.context["form"]}
    return {name: "" if value is None else value for name, value in values.items() if value is not False}


def test_overtaken_form_tells_what_changed_and_a_second_save_keeps_both_edits(study, client_as, user_with):
    product = records.save(Product(model="A60", rated_power_w=9), by=None)
    failure = records.save(Failure(lamp=study.lamps.first(), last_ok=100), by=None)
    first, second, why = client_as("admin"), client_as("admin"), {"reason": "Checked"}
    for route, record, theirs, mine, told in [
        ("product-edit", product, {"rated_power_w": 8.5}, {"notes": "Mine"}, "9 → 8.5"),
        ("failure-edit", failure, {"last_ok": 150}, {"mode": "solder"}, "100 → 150"),
        ("user-edit", user_with("manager"), {"role": "engineer"}, {"first_name": "Kim"}, "Role: Manager → Engineer"),
    ]:
        url = reverse(route, args=[record.pk])
        page = second.get(url)
        opened = as_sent(page)
        assert f'name="seen" value="{opened["seen"]}"' in page.text
        assert first.post(url, opened | theirs | why).status_code == 302
        refused = second.post(url, opened | mine | why)
        assert told in refused.text
        assert "was changed by admin on" in refused.text
        assert not type(record).objects.filter(**mine).exists()
        assert "out of date" in second.post(url, opened | why | {"seen": "cut off"}).text
        assert second.post(url, as_sent(refused)).status_code == 302
        assert type(record).objects.filter(**theirs, **mine).exists()


def test_delete_page_and_group_form_say_who_changed_what(study, client_as):
    client, lamp, group = client_as("engineer"), study.lamps.first(), study.groups.get()
    delete, edit = f"/lamps/{lamp.pk}/delete/", reverse("group-edit", args=[study.pk, group.pk])
    seen, opened_as = client.get(delete).context["seen"], client.get(edit).context["form"]["opened_as"].value()
    lamp.position = "B4"
    records.save(lamp, by=None)
    first, second = group.stages.all()
    first.junction_c = 125
    records.save(first, by=None)
    records.delete(second, by=None)

    refused = client.post(delete, {"seen": seen})
    assert "changed by LumenLab" in refused.text
    assert "Position: empty → B4" in refused.text
    assert study.lamps.count() == 5
    client.post(delete, {"seen": refused.context["seen"]})
    assert study.lamps.count() == 4

    rows = {"stages-TOTAL_FORMS": 1, "stages-INITIAL_FORMS": 0, "stages-0-junction_c": 90}
    page = client.post(edit, {"name": "A", "kind": "accelerated", "loops": 1, "opened_as": opened_as} | rows).text
    assert "120 → 125" in page
    assert "was deleted by LumenLab" in page
    assert "B4" not in page
