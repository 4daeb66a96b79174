import type { Zone } from './zone';

/** The local zone as Node knows it, for systems with no zone files. */
export function intlZone(): Zone {
  const names = new Map<number, string>();
  return (seconds) => {
    const instant = new Date(seconds * 1000);
    const secondsEast = 0 - instant.getTimezoneOffset() * 60;
    return {
      secondsEast,
      // The name is looked up on demand, because Intl is slow and most formats have no %Z.
      get name() {
        if (!names.has(secondsEast)) names.set(secondsEast, nameAt(instant));
        return names.get(secondsEast)!;
      },
    };
  };
}

/** Intl knows an abbreviation only in the locales that use it. The fallback is like `+0545`. */
function nameAt(instant: Date): string {
  for (const locale of ['en-US', 'en-GB', 'en-AU', 'en-IN', 'ja-JP']) {
    const text = instant.toLocaleTimeString(locale, { timeZoneName: 'short' });
    const name = /\s([A-Z]+)$/.exec(text)?.[1];
    if (name) return name;
  }
  return /[+-]\d{4}/.exec(instant.toTimeString())![0];
}
