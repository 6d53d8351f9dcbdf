// Virtual vehicles of vda-5050-lib. The argument is JSON: {broker, lapse, seconds, vehicles: [...]}.
// Each vehicle's body is logged to its file `truth`. Lines on standard input change the first one.
const fs = require("fs");
const readline = require("readline");
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const settings = JSON.parse(process.argv[2]);

class LoggedAdapter extends VirtualAgvAdapter {
  attach(context) {
    super.attach(context);
    if (settings.factsheet) this.controller.updateFactsheet(settings.factsheet);
    this.file = fs.openSync(this.options.truth, "a");
    this.vehicleState.currentLoad = this.options.loaded ? { loadType: "EPAL" } : undefined;
    this.note();
  }

  executeAction(context) {
    const { actionType, actionId } = context.action;
    const load = context.action.actionParameters?.find(({ key }) => key === "loadId")?.value;
    if (context.scope !== "instant") this.note({ began: actionType, actionId, load });
    super.executeAction(context);
  }

  _onTick(...ticks) {
    const before = this.body();
    super._onTick(...ticks);
    if (JSON.stringify(this.body()) !== JSON.stringify(before)) this.note();
  }

  body() {
    const { position, currentLoad, batteryState, isPaused } = this.vehicleState;
    const { x, y, theta } = position;
    const { charging } = batteryState;
    return { x, y, theta, loaded: Boolean(currentLoad), charging, paused: isPaused };
  }

  note(more) {
    fs.writeSync(this.file, `${JSON.stringify({ time: Date.now() / 1000, ...this.body(), ...more })}\n`);
  }
}

const controllers = settings.vehicles.map(({ name, x, y, theta, loaded, truth, charge }) => {
  const [manufacturer, serialNumber] = name.split("/");
  const transport = { brokerUrl: settings.broker, reconnectPeriod: 500 };
  return new AgvController(
    { manufacturer, serialNumber },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport },
    {
      agvAdapterType: LoggedAdapter,
      publishStateInterval: 1000 * settings.seconds,
      publishVisualizationInterval: 1000 * settings.visualization,
    },
    {
      initialPosition: { mapId: "hall", x, y, theta, lastNodeId: "" },
      initialBatteryCharge: charge,
      fullBatteryChargeTime: 0.01,
      vehicleSpeed: 1,
      timeLapse: settings.lapse,
      tickRate: Math.max(5, 5 * settings.lapse),
      loaded,
      truth,
    },
  );
});

readline
  .createInterface({ input: process.stdin })
  .on("line", (line) => controllers[0].updatePartialState(JSON.parse(line), true))
  .on("close", () => process.exit());
// The library reconnects by itself, but gives up if its first attempt fails.
const start = (controller) => controller.start().catch(() => setTimeout(start, 500, controller));
controllers.forEach(start);
