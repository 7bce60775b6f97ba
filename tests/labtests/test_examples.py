from labtests.examples import load_examples
from labtests.export import dataset_of
from labtests.models import Change


def test_examples_hold_the_papers_tests_and_load_only_once(db):
    lide, philips = load_examples()
    assert (lide.code, lide.use) == ("LIDE-2017", {"ambient_c": 25, "junction_c": 59})
    assert (philips.code, philips.use) == ("PHILIPS-2017", {"ambient_c": 25, "junction_c": 70})
    # Hao et al. (2017), sections 3.1 and 3.5
    for study, stages in ((lide, [[424, 118], [462, 99]]), (philips, [[540, 125], [510, 116]])):
        dataset = dataset_of(study)
        assert dataset.stages[["duration_h", "junction_c"]].values.tolist() == stages
        assert (len(dataset.readings), len(dataset.failures), len(dataset.reference.failures)) == (130, 0, 10)
        assert study.origin == "reconstructed"
        assert "illustrative" in study.description
        assert "illustrative" in study.product.notes
    changes = Change.objects.count()
    assert load_examples() == [lide, philips]
    assert Change.objects.count() == changes
