// Ticks as people read them. A plant's are dates in its own time zone, wherever the browser is.

import { duration } from "./words.js";

const formats = new Map();

function partsOf(ms, timeZone) {
  if (!formats.has(timeZone)) {
    const day = { weekday: "short", day: "numeric", month: "short", year: "numeric" };
    const time = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" };
    formats.set(timeZone, new Intl.DateTimeFormat("en-GB", { timeZone, ...day, ...time }));
  }
  const parts = formats.get(timeZone).formatToParts(ms);
  return Object.fromEntries(parts.map(({ type, value }) => [type, value]));
}

export class Clock {
  now = 0;
  calendar = null; // with none, a tick is a time since the order began

  constructor(tickSeconds) {
    this.tickSeconds = tickSeconds;
  }

  set({ tick, clock }) {
    [this.now, this.calendar] = [tick, clock];
    return this;
  }

  lasts(ticks) {
    return duration(ticks * this.tickSeconds);
  }

  /** The day is left out if it is today, and the year if it is this year. */
  at(tick, { seconds = false, withDay = false } = {}) {
    if (!this.calendar) return this.lasts(tick);
    const [then, today] = [this.#parts(tick), this.#parts(this.now)];
    if (!then) return "never";
    const time = `${then.hour}:${then.minute}${seconds ? `:${then.second}` : ""}`;
    const same = (key) => then[key] === today[key];
    if (!withDay && ["day", "month", "year"].every(same)) return time;
    return `${then.weekday} ${then.day} ${then.month}${same("year") ? "" : ` ${then.year}`} ${time}`;
  }

  /** The seconds on the wall's clock at tick 0, so that a chart's marks fall on round times. */
  get phase() {
    const { began_at_ms: began = 0, utc_offset: offset = 0 } = this.calendar ?? {};
    return began / 1000 + offset;
  }

  #parts(tick) {
    const ms = Math.round(this.calendar.began_at_ms + tick * this.tickSeconds * 1000);
    return Math.abs(ms) < 8e15 && partsOf(ms, this.calendar.zone);
  }
}
