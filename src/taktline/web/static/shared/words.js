// Names, counts and times as people read them.

export const spaced = (name) => name.replaceAll("_", " ");

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const listed = (names) =>
  new Intl.ListFormat("en-GB").format(names.map((name) => sentence(spaced(name))));

/** "pump", or "200 × pump" for a lot. */
export const lotWords = ({ product, quantity }) =>
  `${quantity > 1 ? `${quantity} × ` : ""}${spaced(product)}`;

const DECIMALS = new Intl.NumberFormat("en", { maximumSignificantDigits: 12, useGrouping: false });

/** "14.5 kg", or "3" for pieces. A stock that is not counted has no amount. */
export function amountWords(amount, unit) {
  if (amount == null) return "not counted";
  return unit ? `${DECIMALS.format(amount)}\u00a0${unit}` : `${amount}`;
}

export const countWords = ({ good, scrap }) => `${good} good, ${scrap} scrap`;

export function duration(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const padded = (number) => String(number).padStart(2, "0");
  if (hours >= 48) return `${Math.floor(hours / 24)} d ${padded(hours % 24)} h`;
  if (hours) return `${hours} h ${padded(minutes)} min`;
  return minutes ? `${minutes} min ${padded(whole % 60)} s` : `${whole} s`;
}

/** Says that a person or a machine is outside working hours. It is empty within them. */
export function absenceWords(attendance, clock) {
  if (!attendance || attendance.on_shift) return "";
  const until = attendance.back_at < 0 ? "" : ` until ${clock.at(attendance.back_at)}`;
  const { absence } = attendance;
  if (absence) return `Away${until}${absence === "away" ? "" : `: ${absence}`}`;
  return `${attendance.is_break ? "Break" : "Off shift"}${until}`;
}

/** When someone who is out of service is expected back, if that is known. */
export const untilWords = ({ until }, clock) => (until == null ? "" : `until ${clock.at(until)}`);

/** Two or three characters for a marker: "robot_2" is R2, and "Ana" is An. */
export function initials(name) {
  const [first, second = ""] = name;
  return first.toUpperCase() + (name.match(/\d{1,2}$/)?.[0] ?? second);
}
