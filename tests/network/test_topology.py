import math

from hypothesis import given, settings
from hypothesis import strategies as st

from macsim.network.topology import Tiles

# Whole numbers put many nodes exactly one distance apart, and on the edges of tiles.
coordinates = st.integers(-30, 30) | st.floats(-30, 30) | st.sampled_from([1e15, -1.7e308, 1.7e308])
distances = st.sampled_from([0, 1e-12, 1, 5, 12.5, 1e300, math.inf])


@settings(max_examples=60)
@given(
    st.lists(st.tuples(coordinates, coordinates, st.sampled_from([0, 3])), min_size=1), distances, distances
)
def test_the_nodes_within_a_distance_are_those_that_a_look_at_all_would_find(places, usual, metres):
    tiles = Tiles(places, usual)
    for node, own in enumerate(places):
        expected = [other for other, place in enumerate(places) if math.dist(own, place) <= metres]
        assert sorted(tiles.within(node, metres)) == expected


def test_on_a_large_map_only_the_tiles_nearby_are_looked_at():
    tiles = Tiles([(x, y) for x in range(50) for y in range(50)], 2)
    middle = 50 * 25 + 25
    assert [len(tiles.around(tiles.of[middle], metres)) for metres in (2, 4)] == [9, 25]
    assert [len([*tiles.within(middle, metres)]) for metres in (2, 5)] == [13, 81]
