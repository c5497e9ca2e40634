import pytest

from monitor.store.lease import Lease, LeaseLostError, Writes


def one_more(store):
    writes = Writes(store)
    writes.count({"commits": 1})
    return writes


async def commits_made(store):
    return int(await store.redis.hget(store.keys.counts, "commits") or 0)


async def test_a_lease_has_one_owner_until_it_is_released(store):
    first = await Lease.acquire(store, "role", "first")
    assert await Lease.acquire(store, "role", "second") is None
    await first.release()
    assert await Lease.acquire(store, "role", "second")


@pytest.mark.parametrize("successor", ["first", "second"])
async def test_a_replaced_worker_can_neither_write_nor_renew_nor_release(store, successor):
    old = await Lease.acquire(store, "role", "first")
    await store.redis.pexpire(store.keys.lease("role"), 0)
    new = await Lease.acquire(store, "role", successor)
    for attempt in old.commit(one_more(store)), old.renew(), old.replicate(0, 1):
        with pytest.raises(LeaseLostError):
            await attempt
    await old.release()
    await new.commit(one_more(store))
    assert await commits_made(store) == 1


async def test_a_commit_that_is_sent_twice_is_made_once(store, monkeypatch):
    lease, send = await Lease.acquire(store, "role", "owner"), store.redis.eval

    async def send_twice(*arguments):
        await send(*arguments)
        return await send(*arguments)

    monkeypatch.setattr(store.redis, "eval", send_twice)
    await lease.commit(one_more(store))
    assert await commits_made(store) == 1


async def test_a_worker_stops_when_redis_has_forgotten_one_of_its_commits(store):
    lease = await Lease.for_ever(store, "role")
    await lease.commit(one_more(store))
    await store.redis.hset(store.keys.lease("role"), "commits", 0)
    with pytest.raises(LeaseLostError):
        await lease.replicate(0, 1)
    with pytest.raises(LeaseLostError):
        await lease.commit(one_more(store))
