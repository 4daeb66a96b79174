/** Puts commas between the thousands. `toLocaleString` would take tens of milliseconds to load. */
export function countText(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}
