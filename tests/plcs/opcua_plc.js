// The PLC of program.py behind node-opcua's server. plc.py starts it.
const fs = require("fs");
const readline = require("readline");
const ua = require("node-opcua");

const settings = JSON.parse(process.argv[2]);
const SCAN_MS = 20;
const TO_PLC = { job: "UInt32", program: "UInt16", step: "UInt16", enable: "Boolean", heartbeat: "UInt16" };
const FROM_PLC = {
  accepted: "UInt32", done: "UInt32", rejected: "UInt32", running: "Boolean", fault: "UInt16", alive: "UInt16",
};
Object.assign(TO_PLC, { request: "UInt16" });
Object.assign(FROM_PLC, { opened: "UInt16" });
if (settings.counts) {
  Object.assign(TO_PLC, { quantity: "UInt32" });
  Object.assign(FROM_PLC, { good: "UInt32", scrap: "UInt32" });
}
const types = { ...TO_PLC, ...FROM_PLC };
const s = { ...Object.fromEntries(Object.keys(types).map((name) => [name, 0])), ...settings.memory };
const told = { frozen: false, garbled: false, rejects: 0, yields: [] };
const scans = Math.round((1000 * settings.seconds) / SCAN_MS);
let left = scans;
if (s.running) s.fault = 1;

function note(what) {
  const { accepted, done, rejected, running, good, scrap, program, step, quantity } = s;
  const line = { what, job: accepted, program, step, quantity, memory: { accepted, done, rejected, running, good, scrap } };
  fs.appendFileSync(settings.log, JSON.stringify(line) + "\n");
}

function scan() {
  if (told.frozen) return;
  s.alive = (s.alive + 1) % 65536;
  s.opened = s.request;
  if (!s.enable || s.fault) return;
  if (s.running && s.job !== s.accepted) {
    s.running = 0;
    note("called_off");
  } else if (!s.running && s.job !== 0 && s.job !== s.accepted) {
    [s.accepted, s.running, s.good, s.scrap, left] = [s.job, 1, 0, 0, scans];
    note("begun");
  } else if (s.running) {
    s.good = Math.floor((s.quantity * (scans - --left)) / scans);
    if (left > 0) return;
    if (told.yields.length && s.quantity) [s.good, s.scrap] = told.yields.shift();
    if (told.rejects) [s.rejected, told.rejects] = [s.accepted, told.rejects - 1];
    [s.done, s.running] = [s.accepted, 0];
    note("made");
  }
}

function publish(namespace, folder, name) {
  const dataType = types[name];
  const accessLevel = name in TO_PLC ? "CurrentRead | CurrentWrite" : "CurrentRead";
  const timestamped_get = () => {
    const garbled = told.garbled && name === "done";
    const value = { dataType, value: dataType === "Boolean" ? Boolean(s[name]) : s[name] };
    return new ua.DataValue({ value, statusCode: garbled ? ua.StatusCodes.BadSensorFailure : ua.StatusCodes.Good });
  };
  const timestamped_set = async (data) => {
    s[name] = Number(data.value.value);
    return ua.StatusCodes.Good;
  };
  namespace.addVariable({
    componentOf: folder, nodeId: `s=Taktline.${name}`, browseName: name, dataType, accessLevel,
    userAccessLevel: accessLevel, minimumSamplingInterval: 0, value: { timestamped_get, timestamped_set },
  });
}

async function serve() {
  const { folder, password } = settings;
  const store = (name) => new ua.OPCUACertificateManager({
    rootFolder: `${folder}/${name}`, automaticallyAcceptUnknownCertificate: false,
  });
  const trusted = store("pki");
  await trusted.initialize();
  await trusted.trustCertificate(fs.readFileSync(`${folder}/bridge.der`));
  const server = new ua.OPCUAServer({
    host: "127.0.0.1", hostname: "127.0.0.1", port: settings.port,
    serverInfo: { applicationUri: "urn:test:plc" },
    certificateFile: `${folder}/plc.pem`, privateKeyFile: `${folder}/plc.key`,
    serverCertificateManager: trusted, userCertificateManager: store("users"),
    securityModes: [password ? ua.MessageSecurityMode.SignAndEncrypt : ua.MessageSecurityMode.None],
    securityPolicies: password
      ? [ua.SecurityPolicy.Basic256Sha256, ua.SecurityPolicy.Aes128_Sha256_RsaOaep, ua.SecurityPolicy.Aes256_Sha256_RsaPss]
      : [ua.SecurityPolicy.None],
    allowAnonymous: !password,
    userManager: { isValidUser: (user, given) => user === "taktline" && given === password },
  });
  await server.initialize();
  const { addressSpace } = server.engine;
  const namespace = addressSpace.registerNamespace("urn:test:machine");
  const machine = namespace.addObject({ organizedBy: addressSpace.rootFolder.objects, browseName: "Taktline" });
  for (const name of Object.keys(types)) publish(namespace, machine, name);
  await server.start();
  setInterval(scan, SCAN_MS);
  readline.createInterface({ input: process.stdin }).on("close", () => process.exit()).on("line", (line) => {
    const { fault = s.fault, rejects = 0, ...more } = JSON.parse(line);
    s.fault = fault;
    Object.assign(told, more, { rejects: told.rejects + rejects });
    console.log("ok");
  });
  console.log("ok");
}

serve();
