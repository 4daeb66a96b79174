import type { Scrollback } from '../model/grid';
import { Row } from '../model/row';

const MAX_CELLS = 1024 * 1024;

/**
 * Keeps the latest rows that scrolled off the alternate screen. They are normally discarded. But if
 * a full-screen program dies there, all later output lands there too, and belongs in the log.
 */
export class AlternateRows implements Scrollback {
  rows: Row[] = [];
  /** Whether older rows were dropped to bound memory. */
  isIncomplete = false;
  private cells = 0;
  private spare: Row[] = [];

  take(row: Row): void {
    this.rows.push(row);
    this.cells += row.weight;
    if (this.cells <= MAX_CELLS) return;
    this.isIncomplete = true;
    this.discard(Math.ceil(this.rows.length / 8));
  }

  cleared(): void {
    this.isIncomplete = false;
    this.discard(this.rows.length);
  }

  freshRow(): Row {
    return this.spare.pop() ?? new Row();
  }

  private discard(count: number): void {
    this.spare = this.rows.splice(0, count);
    for (const row of this.spare) {
      this.cells -= row.weight;
      row.recycle();
    }
  }
}
