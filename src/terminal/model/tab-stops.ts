const INTERVAL = 8;
/** Tab stops can be set and cleared in this many columns. Beyond them, the defaults apply. */
const SETTABLE_COLUMNS = 1024;

export class TabStops {
  private stops: Uint8Array | undefined;

  /** The first stop to the right of `column`. */
  after(column: number): number {
    if (!this.stops || column >= SETTABLE_COLUMNS) return column - (column % INTERVAL) + INTERVAL;
    const stop = this.stops.indexOf(1, column + 1);
    return stop === -1 ? SETTABLE_COLUMNS : stop;
  }

  before(column: number): number {
    if (column === 0) return 0;
    if (!this.stops || column > SETTABLE_COLUMNS) return column - 1 - ((column - 1) % INTERVAL);
    return Math.max(0, this.stops.lastIndexOf(1, column - 1));
  }

  set(column: number, isStop: boolean): void {
    this.stops ??= new Uint8Array(SETTABLE_COLUMNS).map((_, at) => Number(at % INTERVAL === 0));
    this.stops[column] = Number(isStop);
  }

  reset(): void {
    this.stops = undefined;
  }

  clear(): void {
    this.stops = new Uint8Array(SETTABLE_COLUMNS);
  }
}
