"""A virtual vehicle of vda5050-sdk, with the settings and the log of lib_vehicle.js."""

import asyncio
import json
import sys
import time

from vda5050 import VehicleClient, VehicleConfig
from vda5050.client.agv import OrderExecutor


async def main(settings):
    (own,) = settings["vehicles"]
    manufacturer, serial_number = own["name"].split("/")
    client = VehicleClient(
        VehicleConfig(
            broker_url=settings["broker"],
            manufacturer=manufacturer,
            serial_number=serial_number,
            state_interval=settings["seconds"],
        )
    )

    def note(**more):
        publisher = client.publisher
        body = publisher.agv_position.model_dump(include={"x", "y", "theta"})
        body |= {"charging": publisher.battery.charging, "paused": publisher.paused}
        with open(own["truth"], "a") as file:
            print(
                json.dumps({"time": time.time(), "loaded": own["loaded"]} | body | more), file=file
            )

    class LoggedExecutor(OrderExecutor):
        async def run_action(self, action, **where):
            note(began=action.action_type, actionId=action.action_id)
            await super().run_action(action, **where)
            own["loaded"] = action.action_type == "pick"
            note()

    async def run(order):
        seconds = 1 / settings["lapse"]
        options = {"node_delay": seconds, "action_delay": seconds}
        await LoggedExecutor(client.publisher, on_node_arrived=lambda _: note(), **options).run(
            order
        )

    client.on_order(run)
    client.on_instant_actions(lambda _: note())
    await client.connect()
    client.update_position(x=own["x"], y=own["y"], theta=own["theta"], map_id="hall")
    note()
    await client.publish_state()
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    asyncio.run(main(json.loads(sys.argv[1])))
