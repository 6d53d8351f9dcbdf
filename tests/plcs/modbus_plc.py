"""A PLC behind pymodbus's server. `plc.py` starts it, and says what its input and its log hold."""

import asyncio
import json
import sys
from pathlib import Path

from program import Program
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

FIRST, SCAN_SECONDS = 98, 0.02  # a door's `request` and `opened` lie before the machine's block
# As the table in docs/how-to/machines.md has them, and not taken from the bridge's code.
OFFSETS = {"job": 0, "program": 2, "step": 3, "enable": 4, "heartbeat": 5, "accepted": 6}
OFFSETS |= {"done": 8, "rejected": 10, "running": 12, "fault": 13, "alive": 14}
COUNTS = {"quantity": 15, "good": 17, "scrap": 19}
WIDE = ("job", "accepted", "done", "rejected", *COUNTS)


async def serve(settings):
    def note(what, job, number, step, quantity):
        line = {"what": what, "job": job, "program": number, "step": step, "memory": plc.memory}
        line["quantity"] = quantity
        with Path(settings["log"]).open("a") as log:
            log.write(json.dumps(line) + "\n")

    plc = Program(round(settings["seconds"] / SCAN_SECONDS), note, settings["memory"])
    told = {"frozen": False, "garbled": False}
    offsets, size = (OFFSETS | COUNTS, 21) if settings["counts"] else (OFFSETS, 15)
    offsets, size = {"request": 0, "opened": 1} | {n: at + 2 for n, at in offsets.items()}, size + 2

    async def exchange(_code, start, address, _count, registers, written):
        block = [0] * size
        for name, at in offsets.items():
            words = divmod(plc.signals[name], 2**16) if name in WIDE else [plc.signals[name]]
            block[at : at + len(words)] = words
        for index, word in enumerate(written or (), address - FIRST):
            block[index : index + 1] = [word]
        for name, at in offsets.items():
            plc.signals[name] = block[at] << 16 | block[at + 1] if name in WIDE else block[at]
        first = FIRST - start
        registers[first : first + size] = [0xDEAD] * size if told["garbled"] else block

    block = SimData(FIRST, count=size, values=0, datatype=DataType.REGISTERS)
    device = SimDevice(1, [block], action=exchange)
    await ModbusTcpServer(device, address=("127.0.0.1", settings["port"])).serve_forever(
        background=True
    )

    def obey():
        order = json.loads(sys.stdin.readline() or sys.exit())
        plc.signals["fault"] = order.pop("fault", plc.signals["fault"])
        plc.rejects += order.pop("rejects", 0)
        plc.yields += order.pop("yields", [])
        told.update(order)
        print("ok", flush=True)

    asyncio.get_running_loop().add_reader(sys.stdin, obey)
    print("ok", flush=True)
    while True:
        await asyncio.sleep(SCAN_SECONDS)
        if not told["frozen"]:
            plc.scan()


if __name__ == "__main__":
    asyncio.run(serve(json.loads(sys.argv[1])))
