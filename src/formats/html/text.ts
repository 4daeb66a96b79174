// Formats the text, counts and durations that a page shows.

const ENTITIES: Partial<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '"': '&quot;' };

/** Escapes text for use between tags or in double quotes. Controls become symbols such as ␛. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<"]|[^ -~\x80-\uffff]/g, (character) => {
    const picture = 0x2400 + Math.min(character.charCodeAt(0), 0x21);
    return ENTITIES[character] ?? String.fromCharCode(picture);
  });
}

/** Puts commas between the thousands. `toLocaleString` would take tens of milliseconds to load. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Formats a duration as in 4.2s, 37s, 2m 05s and 1h 30m. */
export function formatSeconds(seconds: number): string {
  if (seconds < 0.05) return '0s';
  if (seconds < 9.95 && !Number.isInteger(seconds)) return `${seconds.toFixed(1)}s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  const twoDigits = (count: number): string => String(count % 60).padStart(2, '0');
  if (minutes === 0) return `${whole}s`;
  if (minutes < 60) return `${minutes}m ${twoDigits(whole)}s`;
  return `${Math.floor(minutes / 60)}h ${twoDigits(minutes)}m`;
}
