"""The Structured Text of docs/how-to/machines.md, and the machine that it drives."""

RETAINED = {"accepted": 0, "done": 0, "rejected": 0, "running": 0}
RESTARTED = 1  # a fault code


class Program:
    """`note` is told "begun", "made" or "called_off", with the job, the program and the step."""

    def __init__(self, scans, note, memory=None):
        self.signals = dict.fromkeys(["job", "program", "step", "enable", "heartbeat"], 0)
        self.signals |= RETAINED | (memory or {}) | {"alive": 0}
        self.signals["fault"] = RESTARTED if self.signals["running"] else 0
        self.rejects = 0  # so many of the next cycles
        self._scans, self._left, self._note = scans, scans, note

    @property
    def memory(self):
        return {name: self.signals[name] for name in RETAINED}

    def scan(self):
        s = self.signals
        s["alive"] = (s["alive"] + 1) % 2**16
        if not s["enable"] or s["fault"]:
            return
        if s["running"] and s["job"] != s["accepted"]:
            s["running"] = 0
            self._tell("called_off")
        elif not s["running"] and s["job"] not in (0, s["accepted"]):
            s["accepted"], s["running"], self._left = s["job"], 1, self._scans
            self._tell("begun")
        elif s["running"]:
            self._left -= 1
            if self._left <= 0:
                if self.rejects:
                    s["rejected"], self.rejects = s["accepted"], self.rejects - 1
                s["done"], s["running"] = s["accepted"], 0
                self._tell("made")

    def _tell(self, what):
        self._note(what, *(self.signals[name] for name in ("accepted", "program", "step")))
