from labtests.chambers.log_files import Sample
from labtests.chambers.logs import add_samples
from labtests.running.log import log_event
from labtests.today.agenda import agenda


def test_today_tells_of_a_logger_that_stopped_while_lamps_were_under_test(study, oven, book, at):
    def lines(hours):
        return [item.title for item in agenda(at(hours)) if item.key.startswith("silence")]

    log_event(study, "started", at=at(0), by=None)
    book(0, 100)
    assert lines(10) == []  # the chamber may have no logger
    add_samples(oven, [Sample(at(hours), 85, None) for hours in range(6)], by=None)
    assert lines(6) == []
    assert lines(10) == ["Oven: nothing logged for 5.0 h"]
    assert lines(101) == []
    log_event(study, "paused", at=at(20), until=at(30), cause="power_cut", by=None)
    assert (lines(25), lines(31), len(lines(32))) == ([], [], 1)
