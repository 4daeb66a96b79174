// Divides text into groups of lines that have the same time.
import { attempt } from '../../system/errors';
import { LF } from '../../text/lines';
import type { LineTimeReader } from '../../time/parse/line-time';
import { GroupList } from './group-list';
import type { TimeGroups } from './group-list';
import { SameMinuteReader } from './same-minute-reader';

/** The WebAssembly kernels are loaded only for a block of this size, so a small log starts sooner. */
const MIN_BYTES_FOR_KERNELS = 32 * 1024;

const groups = new GroupList();
/** It is null if WebAssembly is unavailable. */
let sameMinute: SameMinuteReader | null | undefined;

/** `time` is that of the line before `bytes`. A line with no time of its own takes the last one. */
export function timeGroups(
  bytes: Buffer,
  reader: LineTimeReader | undefined,
  time: number,
): TimeGroups {
  if (sameMinute === undefined && bytes.length >= MIN_BYTES_FOR_KERNELS) {
    sameMinute = attempt(() => new SameMinuteReader()) ?? null;
  }
  sameMinute?.beginText();
  groups.begin(time);
  for (let start = 0; reader && start < bytes.length;) {
    const newline = bytes.indexOf(LF, start);
    const end = newline === -1 ? bytes.length : newline;
    const own = reader.timeOf(bytes, start, end);
    if (own === undefined) {
      start = end + 1;
      continue;
    }
    groups.add(start, own);
    start = sameMinute?.readAfter(bytes, start, end, reader, groups) ?? end + 1;
  }
  return groups.take(bytes.length);
}
