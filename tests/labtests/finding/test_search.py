from labtests.finding.search import search
from labtests.models import Chamber, Instrument, Lamp, Product
from tests.factories import make_step_down_study


def titles(query, **options):
    return [hit.title for hit in search(query, **options).hits]


def test_search_ranks_narrows_and_costs_a_query_a_kind(study, django_assert_num_queries):
    Product.objects.create(maker="Acme", model="L1 bulb")
    Chamber.objects.create(name="Oven", serial="XL1")
    Instrument.objects.create(name="Sphere 50%", kind="integrating sphere")
    other = make_step_down_study("S-2", lamps=11, origin="simulated")
    with django_assert_num_queries(5):
        assert titles("l1") == ["L1", "L1", "L11", "L10", "Acme L1 bulb", "Oven"]
    assert search("L1").certain is None
    assert search("L1").hits[0].detail == "S-2 · group A · simulated data"
    assert [hit.id for hit in search("s-1 l1").hits] == [study.lamps.get(serial="L1").pk]
    assert titles("S-2") == ["S-2"]
    assert search("s-2").certain.id == other.pk
    assert titles("acme l1 bulb") == titles("L1", kind="product") == ["Acme L1 bulb"]
    assert titles("%") == titles("integrating") == ["Sphere 50%"]
    assert (search("L1", limit=5).more, search("L1", limit=6).more, titles(" ")) == (True, False, [])


def test_search_page_and_rest(study, client_as, api_as):
    client, api, lamp = client_as("technician"), api_as("technician"), Lamp.objects.get(serial="L2")
    for query in ("l2", f"http://old-name.example/lamps/{lamp.pk}/"):
        assert client.get("/search/", {"q": query}).url == f"/lamps/{lamp.pk}/"
    assert len(client.get("/search/", {"q": "L"}).context["found"].hits) == 5
    assert "No lamp has this label" in client.get("/search/", {"q": "http://lab/lamps/999999999999/"}).text
    assert [client.get("/search/", {"q": query}).status_code for query in ("a\0", "a" * 301, "")] == [400, 400, 200]

    hit = {"kind": "lamp", "id": lamp.pk, "title": "L2", "detail": "S-1 · group A", "page": f"/lamps/{lamp.pk}/"}
    assert api.get("/api/v1/search/?q=L2").json() == {"results": [hit | {"exact": True}], "more": False}
    assert set(api.get("/api/v1/search/?limit=0&kind=x").json()) == {"q", "limit", "kind"}
    assert "query" in api.get("/api/v1/search/?query=L2").json()
