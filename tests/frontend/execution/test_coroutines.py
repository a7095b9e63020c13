"""Coroutines that wait for nothing outside get the verdict of the same code without `async`."""

import pytest
from differential import saved, verdict
from ordinary import cases, outcome

HELPERS = """import asyncio
async def same(x):
    return x
async def later(x):
    await asyncio.sleep(0)
    return x
def run(coroutine):
    return asyncio.run(coroutine)
"""

TABLE = """
== proved gather
async def second(bids):
    return sorted(await asyncio.gather(*(same(bid) for bid in bids)))[-2]
--
price = run(second(bids))
== proved a StopIteration, which leaves a coroutine as a RuntimeError
async def nobody():
    return next(iter([]))
--
try:
    price = run(nobody())
except RuntimeError:
    pass
== refuted gather of tasks that sleep, with a first price
async def first(bids):
    return max(await asyncio.gather(*map(later, bids)))
--
price = run(first(bids))
== proved tasks that fill a list in their order, under a lock
async def second(bids):
    seen, lock = [], asyncio.Lock()
    async def note(bid):
        async with lock:
            seen.append(bid)
    tasks = [asyncio.create_task(note(bid)) for bid in bids]
    assert not seen
    for task in tasks:
        await task
    return sorted(bids)[-2] + seen[0] - bids[0]
--
price = run(second(bids))
== refused tasks that take turns at a list
async def charge(price, top):
    seen = []
    async def slow():
        if top == 37.25:
            await asyncio.sleep(0)
        seen.append(price)
    async def quick():
        seen.append(top)
    await asyncio.gather(slow(), quick())
    return seen[0]
--
price = run(charge(price, top))
== refused tasks that take turns at a dictionary
async def charge(price, top):
    seen = {}
    async def put(x, waits):
        if waits:
            await asyncio.sleep(0)
        seen["price"] = x
    await asyncio.gather(put(top, top == 37.25), put(price, False))
    return seen["price"]
--
price = run(charge(price, top))
== proved a group, a context and a generator
class Session:
    async def __aenter__(self):
        return self
    async def __aexit__(self, *error):
        return False
async def each(tasks):
    for task in tasks:
        yield task.result()
async def second(bids):
    async with Session(), asyncio.TaskGroup() as group:
        tasks = [group.create_task(later(bid)) for bid in bids]
    return sorted([bid async for bid in each(tasks)])[-2]
--
price = run(second(bids))
== crash an error in a task
async def ratio(top):
    return 1 / (top - 37.25)
async def both(top):
    return await asyncio.gather(same(1), ratio(top))
--
run(both(top))
== proved the same, returned
async def ratio(top):
    return 1 / (top - 37.25)
async def both(top):
    return await asyncio.gather(same(1), ratio(top), return_exceptions=True)
--
price *= run(both(top))[0]
== crash a coroutine that is awaited twice
async def twice(top):
    coroutine = same(top)
    await coroutine
    if top > 99:
        await coroutine
--
run(twice(top))
== refused a thread
async def threaded():
    return await asyncio.to_thread(float, 1)
--
price *= run(threaded())
"""

MECHANISM = """
import asyncio
async def score(bid):
    return 2 * bid
async def mechanism(bids, ctrs):
    scores = {scores}
    order = sorted(range(len(bids)), key=lambda i: -scores[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[order[0]], payments[order[0]] = 0, ctrs[0] * (scores[order[{place}]] / 2 if len(bids) > 1 else 0)
    return slots, payments
"""


@pytest.mark.parametrize(("expected", "body"), cases(TABLE))
def test_coroutines_run_as_asyncio_runs_them(tmp_path, expected, body):
    found = outcome(tmp_path, HELPERS + body)
    assert found.startswith(expected), found


@pytest.mark.slow
@pytest.mark.parametrize(
    "scores",
    [
        "[await score(bid) for bid in bids]",
        "await asyncio.gather(*(score(bid) for bid in bids))",
        "await asyncio.gather(*map(score, bids))",
    ],
)
def test_an_async_mechanism_is_decided_for_every_number_of_bidders(tmp_path, scores):
    assert (
        verdict(saved(tmp_path, MECHANISM.format(scores=scores, place=1)), bidders=1, or_more=True)
        == "proved"
    )
    assert verdict(saved(tmp_path, MECHANISM.format(scores=scores, place=0))) == "misreport"
