"""A train's controller, connected to `railglide serve`. docs/tutorials/controller.md runs it."""

import argparse
import asyncio
import contextlib
import socket
import time

import aiomqtt
import msgpack

import railglide
from railglide_hil import SimulatedTrain

CYCLE_S = 0.1


async def drive(client, root, train, mark, fast):
    """Put your own sensors and drive in the place of `train`."""
    await client.subscribe(f"{root}/command")
    epoch, command = time.time(), None
    while not (train.standing and train.position > mark - 0.3):
        seq, now = time.time_ns() // 1000, epoch + train.time  # seq rises across restarts too
        state = {"seq": seq, "time": now, "position_m": train.position, "speed_ms": train.speed}
        await client.publish(f"{root}/state", msgpack.packb(state))

        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(CYCLE_S):
                async for message in client.messages:
                    answer = msgpack.unpackb(message.payload)
                    if command is None or answer["seq"] >= command["seq"]:
                        command = answer
                    if answer["seq"] == seq:
                        break

        # The one duty of every controller: with no valid command, brake.
        valid = command is not None and now + CYCLE_S <= command["valid_until"]
        train.demand(command["effort"] if valid else -1.0)
        train.advance_to(train.time + CYCLE_S)
        if not fast:
            await asyncio.sleep(epoch + train.time - time.time())


async def main(options):
    line = railglide.load_line("example:yizhuang")
    origin, mark = line.stops[0].position, line.stops[1].position
    train = SimulatedTrain(line, railglide.load_train("example:yizhuang"), origin, 0.0, 0.0)
    root = f"railglide/v1/{options.train_id}"
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client(options.host, options.port, socket_options=no_delay) as client:
        # On a railway the control centre sends this.
        stops = [
            {"position_m": origin, "departure": time.time() + 5},
            {"position_m": mark, "arrival": time.time() + 195},
        ]
        journey = msgpack.packb({"id": "example", "stops": stops})
        await client.publish(f"{root}/journey", journey, qos=1, retain=True)
        await drive(client, root, train, mark, options.fast)
    print(f"Stopped {train.position - mark:+.2f} m from the mark after {train.time:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--train-id", default="101")
    parser.add_argument("--fast", action="store_true", help="do not wait for the wall clock")
    asyncio.run(main(parser.parse_args()))
