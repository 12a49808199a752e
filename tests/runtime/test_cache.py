import numpy as np

from pv_jetfire.runtime.cache import Cache, content_key


def test_the_value_used_longest_ago_goes_first():
    cache, made = Cache(2), []
    for key in "abacab":
        assert cache.get(key, lambda key=key: made.append(key) or key.upper()) == key.upper()
    assert made == list("abcb")


def test_a_key_follows_values_shape_type_and_grouping():
    numbers = np.arange(6000)
    changed = numbers.copy()
    changed[3000] = 0
    different = [numbers, changed, numbers.reshape(2, -1), numbers.view(float), [[1], 2], [[1, 2]]]
    assert len(set(map(content_key, different))) == len(different)
    assert content_key(numbers[::2]) == content_key(np.arange(0, 6000, 2))
