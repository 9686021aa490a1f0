from macsim.report.view import excerpt as excerpt
from macsim.study.results import read_chunks

TRACED = {"trace": ["channel"], "protocols": ["stack"], "replications": 1}


def test_the_search_moves_on_to_a_sweep_point_that_has_collisions(study):
    [found] = excerpt.excerpts(study(**TRACED, sweep={"terminals": [1, 5]}), ["stack"])
    assert found.case.point == {"terminals": 5}
    assert found.episode.complete


def test_a_long_trace_is_read_no_further_than_needed(study, monkeypatch):
    traced = study(**TRACED, duration=20_000, traffic={"model": "poisson", "rate": 0.1})
    read = []

    def counting(path, chunksize):
        for chunk in read_chunks(path, chunksize):
            read.append(len(chunk))
            yield chunk

    monkeypatch.setattr(excerpt, "_CHUNK", 1000)
    monkeypatch.setattr(excerpt, "read_chunks", counting)
    [found] = excerpt.excerpts(traced, ["stack"])
    assert len(found.episode.contenders) == 3
    assert sum(read) < len(traced.results.channel) / 2
