import asyncio


async def until(read, passes):
    for _ in range(600):
        if passes(value := await read()):
            return value
        await asyncio.sleep(0.2)
    raise AssertionError(f"it never came to pass; the last value was {value}")
