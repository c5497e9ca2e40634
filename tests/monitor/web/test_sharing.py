import asyncio
from itertools import count

import pytest

from monitor.web.sharing import Sharing
from tests.support.servers import eventually


def counter():
    numbers = count(1)

    async def work():
        return next(numbers)

    return work


async def test_only_the_newest_results_are_kept():
    sharing, work = Sharing(most=2, life_s=60), counter()
    assert [await sharing.get(key, work) for key in "abacba"] == [1, 2, 1, 3, 2, 4]


async def test_a_result_does_not_last_for_ever():
    sharing, work = Sharing(most=2, life_s=0.01), counter()

    async def is_new():
        return await sharing.get("a", work) > 1

    assert await eventually(is_new)


async def test_a_failure_is_not_kept():
    async def fail():
        raise OSError

    sharing = Sharing(most=2, life_s=60)
    with pytest.raises(OSError):
        await sharing.get("a", fail)
    assert await sharing.get("a", counter()) == 1


async def test_a_client_that_leaves_does_not_stop_the_work_for_another():
    sharing, done = Sharing(most=2, life_s=60), asyncio.Event()
    leaver, stayer = (asyncio.create_task(sharing.get("a", done.wait)) for _ in range(2))
    await asyncio.sleep(0)
    leaver.cancel()
    done.set()
    assert await stayer
