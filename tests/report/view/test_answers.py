import macsim
from macsim.cli.summary import print_summary
from macsim.report.view.answers import answers
from macsim.report.view.cases import StudyView
from tests.study.support import scenario


def test_it_names_the_winner_among_tuned_rivals_unless_chance_could_explain_its_lead(tmp_path):
    tune = {"maximize": "throughput", "options": {"slotted-aloha.p": [0.3, 1]}}
    keys = {"protocols": ["slotted-aloha", "tdma"], "traffic": "saturated", "sweep": {"terminals": [1, 3]}}
    results = macsim.run(scenario(**keys, tune=tune, replications=4), out=tmp_path, report=False)
    alone, _, crowd, aloha = answers(StudyView(results))
    assert alone.endswith("may be chance.")
    assert crowd == "After tuning, tdma has the highest throughput at 3 terminals."
    assert "the highest throughput comes with transmit probability 0.3: 0.4" in aloha


def test_a_long_sweep_gets_a_tally_and_its_tuned_values_go_to_the_table(simulate, capsys):
    tune = {"maximize": "throughput", "options": {"slotted-aloha.p": [0.3, 1]}}
    keys = {"protocols": ["slotted-aloha", "tdma"], "traffic": "saturated"}
    print_summary(simulate(**keys, sweep={"terminals": [1, 2, 3]}, tune=tune, replications=4), 0)
    tally, *rest = (" ".join(line.split()) for line in capsys.readouterr().out.splitlines())
    assert (
        tally
        == "After tuning, tdma has the highest throughput at 2 of 3 points. At 1, the lead may be chance."
    )
    assert any(line.startswith("slotted-aloha 1 transmit probability 1 1.00") for line in rest)


def test_a_tuned_switch_is_said_to_be_on_or_off(simulate):
    tune = {"maximize": "throughput", "options": {"tree.skip": [False, True]}}
    [answer] = answers(StudyView(simulate(protocols=["tree"], traffic="saturated", tune=tune)))
    assert "the highest throughput comes with skip on: " in answer


def test_tuning_on_one_groups_metric_gives_that_groups_figure_and_winner(simulate):
    groups = [{"name": "a", "terminals": 1, "traffic": "saturated"}, {"name": "b", "terminals": 3}]
    tune = {"maximize": "a.throughput", "options": {"slotted-aloha.p": [0.5, 1]}}
    keys = {"protocols": ["slotted-aloha", "tdma"], "terminals": None, "traffic": "none", "replications": 2}
    winner, aloha = answers(StudyView(simulate(**keys, groups=groups, tune=tune)))
    assert winner == "After tuning, slotted-aloha has the highest throughput of a."
    assert "with transmit probability 1: " in aloha
