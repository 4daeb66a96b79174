import type { TerminalSize } from '../system/terminals/terminals';

export const MAX_SCREEN_SIDE = 10_000;

export function isScreenSize({ columns, rows }: TerminalSize): boolean {
  return [columns, rows].every(
    (side) => Number.isInteger(side) && side >= 1 && side <= MAX_SCREEN_SIDE,
  );
}
