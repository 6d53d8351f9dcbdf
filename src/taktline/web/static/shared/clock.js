// Ticks as people read them. They are dates in the factory's time zone, wherever the browser is.

import { duration, spaced } from "./words.js";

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

  /** Unless `inFull`, it leaves out the day if that is today, and the year if it is this year. */
  at(tick, { seconds = false, inFull = false } = {}) {
    if (!this.calendar) return this.lasts(tick);
    const [then, today] = [this.#parts(tick), this.#parts(this.now)];
    if (!then) return "never";
    const time = `${then.hour}:${then.minute}${seconds ? `:${then.second}` : ""}`;
    const same = (key) => !inFull && then[key] === today[key];
    if (["day", "month", "year"].every(same)) return time;
    return `${then.weekday} ${then.day} ${then.month}${same("year") ? "" : ` ${then.year}`} ${time}`;
  }

  /** As `at`, for Unix time. It needs a calendar. */
  on(ms) {
    return this.at((ms - this.calendar.began_at_ms) / 1000 / this.tickSeconds);
  }

  /** The factory's date and time, with its zone. */
  get inWords() {
    const zone = this.calendar?.zone;
    return zone ? `${this.at(this.now, { inFull: true })} (${spaced(zone)})` : "";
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
