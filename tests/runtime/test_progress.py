from nodaluc.runtime.progress import Progress


def test_the_time_left_follows_from_the_pace():
    progress = Progress(1095, start_s=0)
    assert progress.line(95, 95) == "95 of 1,095 days done, about 17 min left"
    assert progress.line(1095, 200) == "1,095 of 1,095 days done"


def test_a_burst_of_saved_days_is_forgotten():
    progress = Progress(1000, start_s=0)
    progress.line(900, 10)
    lines = [progress.line(900 + step, 10 + 100 * step) for step in range(1, 11)]
    assert lines[-1] == "910 of 1,000 days done, about 2.5 h left"
