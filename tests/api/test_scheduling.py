import asyncio
import contextvars
import threading

import pytest

from classdist.api.server.scheduling import ComputeQueue

NAME = contextvars.ContextVar("name")


def test_each_caller_gets_its_own_result_error_and_context():
    queue = ComputeQueue(3)

    def work():
        if NAME.get() % 5 == 0:
            queue.step_aside()
            queue.step_aside()
        if NAME.get() % 3 == 0:
            raise ValueError(NAME.get())
        return NAME.get()

    async def call(number):
        NAME.set(number)
        await asyncio.sleep(number % 7 / 1000)
        try:
            return await queue.run(work)
        except ValueError as error:
            return -error.args[0]

    async def main():
        return await asyncio.wait_for(asyncio.gather(*map(call, range(600))), 60)

    assert asyncio.run(main()) == [-n if n % 3 == 0 else n for n in range(600)]


def test_work_that_steps_aside_holds_up_neither_those_before_it_nor_those_after():
    queue, released = ComputeQueue(2), threading.Event()

    def long():
        queue.step_aside()
        return released.wait(60)

    async def main():
        before, slow, after = (asyncio.create_task(queue.run(work)) for work in (int, long, str))
        assert (await before, await after, slow.done()) == (0, "", False)
        released.set()
        assert await slow

    asyncio.run(main())


def test_a_cancelled_caller_does_not_stop_the_queue():
    queue, released = ComputeQueue(1), threading.Event()

    async def main():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(queue.run(lambda: released.wait(60)), 0.01)
        released.set()
        assert await asyncio.wait_for(queue.run(int), 60) == 0

    asyncio.run(main())


@pytest.mark.parametrize("kind", [StopIteration, SystemExit, GeneratorExit, asyncio.CancelledError])
def test_an_error_that_a_future_cannot_carry_still_ends_its_request(kind):
    queue = ComputeQueue(1)

    def work():
        raise kind

    async def main():
        with pytest.raises(RuntimeError, match=kind.__name__):
            await asyncio.wait_for(queue.run(work), 20)
        assert await asyncio.wait_for(queue.run(int), 20) == 0

    asyncio.run(main())
