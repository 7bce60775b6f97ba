VALUES = {
    "use_c": 60,
    "rise_k": 30,
    "median_life_h": 30_000,
    "activation_energy_ev": 0.5,
    "shape": 10,
    "reading_noise_pct": 0.2,
}
DESIGN = {
    "groups": [
        {"lamps": 6, "stages": [{"ambient_c": 60, "duration_h": 1000}]},
        {"lamps": 4, "stages": [{"ambient_c": 95, "duration_h": 1000}]},
    ],
    "readout_interval_h": 250,
}


def post(api, route, status=201, **body):
    answer = api.post(f"/api/v1/{route}/", body, format="json")
    assert answer.status_code == status, answer.content
    return answer.json()


def planned_study(api, values=VALUES, **more):
    plan = post(api, "plans", name="Two ovens", values=values, design=DESIGN, **more)
    return post(api, f"plans/{plan['id']}/study")["id"]
