from macsim.report.view.sweep import along_axis, samples, sweep_axis

BRIEF = {"duration": 10, "replications": 1}


def test_numbers_take_the_axis_before_words(study):
    sweep = {"stack.burst": [False, True], "queue_limit": [1, 2, None], "terminals": [3, 2]}
    axis = sweep_axis(study(**BRIEF, sweep=sweep))
    assert (axis.key, axis.values) == ("terminals", [2, 3])


def test_a_long_sweep_is_thinned_from_end_to_end_and_says_so(study):
    long = study(**BRIEF, protocols=["stack"], sweep={"terminals": list(range(1, 61))})
    axis, sampled = sweep_axis(long), samples(long)
    assert (axis.values[0], len(axis.values), axis.values[-1]) == (1, 50, 60)
    assert axis.left_out == "50 of the 60 values of the number of terminals are drawn."
    assert sampled.titles == ["1 terminal", "31 terminals", "60 terminals"]
    assert "3 of 60" in sampled.left_out


def test_sampled_panels_differ_in_one_key(study):
    sampled = samples(study(**BRIEF, sweep={"terminals": [1, 2, 3, 4, 5], "packet_slots": [1, 2, 3]}))
    assert sampled.titles == [
        f"{count}, packet length 2 slots" for count in ("1 terminal", "3 terminals", "5 terminals")
    ]
    assert "All are for packet length 2 slots." in sampled.left_out


def test_a_protocol_keeps_its_style_in_a_view_without_its_rivals(study):
    both = study(**BRIEF, protocols=["tdma", "polling"])
    assert samples(both.of_cases(both.cases[1:])).styles == {"polling": samples(both).styles["polling"]}


def test_panels_and_protocols_are_bounded_and_say_so(study):
    sweep = {"terminals": [1, 2, 3, 4], "packet_slots": [1, 2, 3, 4], "queue_limit": [1, 2, 3, 4]}
    layout = along_axis(study(**BRIEF, protocols=["tdma"], sweep=sweep))
    assert len(layout.panels) == 12
    assert "12 of 16" in layout.left_out
    layout = along_axis(study(**BRIEF, protocols=[{"name": "stack", "label": f"s{n}"} for n in range(17)]))
    assert len(layout.styles) == 16
    assert "16 of 17" in layout.left_out
