"""A story as lines of text. What went wrong comes first."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from macsim.inspection.story import Account, Happening, Story
from macsim.inspection.words import counted, one_line
from macsim.study.running.run import describe


def title(story: Story) -> str:
    run = story.run
    return one_line(f"{describe(run.case)}: seed {run.case.setup.seed}, replication {run.replication}")


def summary(story: Story) -> Iterator[str]:
    """The stretch in figures, and the first case of each thing that went wrong in it."""
    words, setup, frames = story.words, story.run.case.setup, story.frames
    warm_up, end = setup.measured
    length = (
        f"The run lasts {words.length(end)}"
        + f", of which {words.length(warm_up)} are its warm-up" * bool(warm_up)
    )
    unit = "" if setup.phy else "slot "
    yield f"From {unit}{words.time(story.start)} to {words.time(max(story.start, story.end))}. {length}."
    slot = words.exact_length(setup.timing.slot) if setup.phy else counted(setup.timing.slot, "tick")
    yield f"A slot is {slot}, and a packet takes {words.length(setup.timing.packet)}."
    arrived, delivered, dropped = (len(story.about(topic)) for topic in ("arrival", "delivery", "drop"))
    lost, recovered = (sum(frame.fate == fate for frame in frames) for fate in ("lost", "recovered"))
    later = f", and {recovered:,} more that cancellation recovers" * bool(recovered)
    yield (
        f"Frames: {len(frames):,} sent, {lost:,} lost{later}. "
        f"Packets: {arrived:,} arrived, {delivered:,} delivered, {dropped:,} dropped."
    )
    alike: dict[str, list[Account | Happening]] = defaultdict(list)
    for frame in frames:
        if frame.fate != "recovered" and (frame.main_loss or frame.fate == "lost"):
            cause = frame.main_loss.cause if frame.main_loss else "heard by nobody"
            alike[cause + ", at some listeners" * bool(frame.received)].append(frame)
    for cause, events in sorted(alike.items(), key=lambda pair: -len(pair[1])):
        yield f"  {len(events):,} {cause}. The first, {_in_passing(story, events[0])}"
    if unpaid := story.about("unpaid"):
        yield f"  {len(unpaid):,} not sent for lack of energy. The first, {_in_passing(story, unpaid[0])}"
    for warning in {one.text: one for one in reversed(story.about("warning"))}.values():
        yield f"  At {words.time(warning.tick)}, {warning.text}"
    if story.failure:
        yield f"The run FAILS at {one_line(story.failure)}."


def events(story: Story) -> Iterator[str]:
    """In columns, with the decimal points under each other."""
    words = story.words
    wholes = len(str(story.end // words.ticks_per_unit))
    times = wholes + 1 + words.decimals + len(words.unit) * (words.unit != "slots")
    names = {node: words.node_and_group(node) for node in {event.node for event in story.events}}
    width = max(map(len, names.values()), default=0)
    for event in story.events:
        time = " " * (wholes - len(str(event.tick // words.ticks_per_unit))) + words.time(event.tick)
        yield f"{time:<{times}}  {names[event.node]:<{width}}  {story.text_of(event)}"


def ending(story: Story) -> Iterator[str]:
    time = story.words.time(story.end)
    yield f"At {time}:" if story.waits else f"At {time}, nobody holds a packet."
    for node, wait in story.waits:
        yield f"  {story.words.node_and_group(node)} {wait}"
    if story.is_cut and story.goes_on:
        yield f"The run goes on. To see more of it, give --from {time}, and perhaps a --to."


def lines(story: Story) -> Iterator[str]:
    yield title(story)
    for part in (summary, events, ending):
        yield from part(story)
        yield from [""] * (part is not ending)


def first_difference(one: Story, other: Story) -> Iterator[str]:
    """Where two tellings of one run part, if they do."""
    for pair in zip_longest(one.events, other.events):
        told = [
            _in_passing(story, event) if event else "nothing more"
            for story, event in zip((one, other), pair, strict=True)
        ]
        if told[0] != told[1]:
            yield from (
                "Two more runs first differ here:",
                f"  In one, {told[0]}",
                f"  In the other, {told[1]}",
            )
            return


def _in_passing(story: Story, event: Account | Happening) -> str:
    return f"at {story.words.time(event.tick)}: {story.words.node(event.node)} {story.text_of(event)}"
