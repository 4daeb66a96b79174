import { fstatSync, statSync } from 'node:fs';
import { attempt } from '../errors';

/** Whether the descriptor is open on Unix's /dev/null. */
export function isNullDevice(fd: number): boolean {
  const stats = attempt(() => fstatSync(fd));
  if (!stats?.isCharacterDevice()) return false;
  return stats.rdev === attempt(() => statSync('/dev/null').rdev);
}
