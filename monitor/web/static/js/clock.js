// Times in the site's zone, whatever the browser's own may be.

export const MINUTE_MS = 60_000;

// Motion and nowcasts come every five minutes, from a worker that may fall behind.
const OUTDATED_AFTER_MS = 15 * MINUTE_MS;

export const isOutdated = (event, now) =>
  Date.parse(now) - Date.parse(event.time) > OUTDATED_AFTER_MS;

export class Clock {
  #formats;

  constructor(zone) {
    this.zone = isKnown(zone) ? zone : "UTC";
    const format = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: this.zone, ...parts });
    this.#formats = {
      minutes: format({ timeStyle: "short" }),
      seconds: format({ timeStyle: "medium" }),
      day: format({ day: "numeric", month: "short" }),
      date: format({ day: "numeric", month: "short", year: "numeric" }),
    };
  }

  /** "14:05", of an ISO time or of milliseconds. */
  time(at) {
    return this.#formats.minutes.format(new Date(at));
  }

  exactTime(at) {
    return this.#formats.seconds.format(new Date(at));
  }

  date(at) {
    return this.#formats.date.format(new Date(at));
  }

  /** The time, with its day unless that is the day of `now`. */
  when(at, now) {
    if (this.date(at) === this.date(now)) return this.time(at);
    return `${this.#formats.day.format(new Date(at))} ${this.time(at)}`;
  }
}

function isKnown(timeZone) {
  try {
    return Boolean(new Intl.DateTimeFormat("en-GB", { timeZone }));
  } catch {
    return false;
  }
}
