"""The keys `tune` and `find`, as they are written."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from macsim.scenario.keys.section import Section
from macsim.scenario.reading.problems import Problem
from macsim.scenario.reading.spelling import quoted

_END = {"type": ["number", "string"]}
_RANGE = {
    "type": "object",
    "properties": {"from": _END, "to": _END},
    "required": ["from", "to"],
    "additionalProperties": False,
}


def _list_or_range(value: Any) -> Any:
    is_range = isinstance(value, dict) and value.keys() == {"from", "to"}
    if not (is_range or (isinstance(value, list) and value)):
        raise ValueError(
            "expected LABEL.option with a list such as [7, 15, 31], or with a range such as "
            f"{{from: 0.01, to: 1}}, not {quoted(value)}"
        )
    for place, one in enumerate(value):
        if not is_range and repr(one) in map(repr, value[:place]):
            raise Problem(f"has {quoted(one)} twice", place)
    return value


def _two_ends(value: Any) -> Any:
    if not (isinstance(value, list) and len(value) == 2):
        raise ValueError(f"expected the two ends of a range, as in [10, 5000], not {quoted(value)}")
    return value


def _one_of(section: Section, first: str, second: str) -> str:
    given = [value for key in (first, second) if (value := getattr(section, key))]
    if len(given) != 1:
        raise ValueError(f"give either `{first}` or `{second}`")
    return str(given[0]).strip()


_Choices = Annotated[
    Any, AfterValidator(_list_or_range), WithJsonSchema({"anyOf": [{"type": "array", "minItems": 1}, _RANGE]})
]
_Conditions = Annotated[
    tuple[str, ...],
    Field(min_length=1, max_length=20),
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
]


class TuneKeys(Section):
    """Pick each protocol's best options at each sweep point."""

    minimize: str | None = None
    """The metric to make as small as possible, such as `delay_mean`. Give either this or `maximize`."""
    maximize: str | None = None
    """The metric to make as large as possible, such as `throughput`. Either may be a counter of your own, or
    a group's metric, such as `sensors.throughput`.
    """
    options: Annotated[dict[str, _Choices], Field(min_length=1)]
    """Each `LABEL.option` with a list of values, or with a range such as `{from: 0.01, to: 1}`. Any other key
    that can be swept works too, and is tuned for every protocol. A protocol may have 3 options, and 500
    combinations of them.
    """

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        _one_of(self, "minimize", "maximize")
        return self

    @property
    def metric(self) -> str:
        return _one_of(self, "minimize", "maximize")


class FindKeys(Section):
    """Estimate the limit up to which conditions hold, for each protocol at each sweep point."""

    largest: str | None = None
    """The key whose largest value is wanted, such as `terminals`. It must take all numbers, or all whole
    numbers, in a range. Give either this or `smallest`.
    """
    smallest: str | None = None
    """The key whose smallest value is wanted, such as `channels`."""
    between: Annotated[
        Any,
        AfterValidator(_two_ends),
        WithJsonSchema({"type": "array", "items": _END, "minItems": 2, "maxItems": 2}),
    ]
    """The lowest and the highest value to try, which may have units."""
    where: _Conditions
    """A condition such as `delivery_ratio >= 95%`, or a list of up to 20 that must all hold. Each is about a
    metric's mean over the replications. Its bound may have a unit, as in `delay_p99 <= 20 ms`, and a time
    without one is in slots. A group's metric is written as in `sensors.missed_deadline`.
    """

    @model_validator(mode="after")
    def _one_key(self) -> Self:
        _one_of(self, "largest", "smallest")
        return self

    @property
    def key(self) -> str:
        return _one_of(self, "largest", "smallest")
