"""The Structured Text of docs/how-to/machines.md, and the machine and the door that it drives."""

RETAINED = {"accepted": 0, "done": 0, "rejected": 0, "running": 0, "good": 0, "scrap": 0}
TO_PLC = ("job", "program", "step", "enable", "heartbeat", "quantity", "request")
RESTARTED = 1  # a fault code


class Program:
    """`note` is told "begun", "made" or "called_off", with the job and what came with it."""

    def __init__(self, scans, note, memory=None):
        self.signals = dict.fromkeys(TO_PLC, 0)
        self.signals |= RETAINED | (memory or {}) | {"alive": 0, "opened": 0}
        self.signals["fault"] = RESTARTED if self.signals["running"] else 0
        self.rejects = 0  # so many of the next cycles
        self.yields = []  # good and scrap of the next cycles; after those all are good
        self._scans, self._left, self._note = scans, scans, note

    @property
    def memory(self):
        return {name: self.signals[name] for name in RETAINED}

    def scan(self):
        s = self.signals
        s["alive"] = (s["alive"] + 1) % 2**16
        s["opened"] = s["request"]
        if not s["enable"] or s["fault"]:
            return
        if s["running"] and s["job"] != s["accepted"]:
            s["running"] = 0
            self._tell("called_off")
        elif not s["running"] and s["job"] not in (0, s["accepted"]):
            s["accepted"], s["running"], self._left = s["job"], 1, self._scans
            s["good"] = s["scrap"] = 0
            self._tell("begun")
        elif s["running"]:
            self._left -= 1
            s["good"] = s["quantity"] * (self._scans - self._left) // self._scans
            if self._left <= 0:
                if self.yields and s["quantity"]:
                    s["good"], s["scrap"] = self.yields.pop(0)
                if self.rejects:
                    s["rejected"], self.rejects = s["accepted"], self.rejects - 1
                s["done"], s["running"] = s["accepted"], 0
                self._tell("made")

    def _tell(self, what):
        told = ("accepted", "program", "step", "quantity")
        self._note(what, *(self.signals[name] for name in told))
