// Runs lines through the DFA that search/patterns/lazy-dfa.ts builds. A state is a row of
// 256 next states. The four line statuses are states too, and lead only to themselves.
import { CANDIDATE, Hit, MATCH, MISS, UNBUILT } from './hits';

const FIRST_STATE: u32 = 4 << 8;

/** The number of lines that were still undecided after `dropMisses`. */
export let candidatesLeft: u32 = 0;

/**
 * Decides each candidate line. It runs four at a time, because each step has to wait for a load. It
 * returns the first hit that needs a transition not yet built, or else `tableEnd`.
 */
export function runDfa(table: usize, tableEnd: usize, rows: usize): usize {
  const size = offsetof<Hit>();
  for (; table < tableEnd; table += 4 * size) {
    const last = tableEnd - size;
    const a = changetype<Hit>(table);
    const b = changetype<Hit>(min(table + size, last));
    const c = changetype<Hit>(min(table + 2 * size, last));
    const d = changetype<Hit>(min(table + 3 * size, last));
    runFour(a, b, c, d, rows);
    for (let at = table; at <= changetype<usize>(d); at += size) {
      if (changetype<Hit>(at).tag == UNBUILT) return at;
    }
  }
  return tableEnd;
}

function runFour(a: Hit, b: Hit, c: Hit, d: Hit, rows: usize): void {
  let stateA = firstState(a);
  let stateB = firstState(b);
  let stateC = firstState(c);
  let stateD = firstState(d);
  for (let done: usize = 0; (stateA | stateB | stateC | stateD) >= FIRST_STATE; done += 4) {
    const atA = min(a.start + done, a.end);
    stateA = inline.always(afterFour(stateA, atA, rows));
    const atB = min(b.start + done, b.end);
    stateB = inline.always(afterFour(stateB, atB, rows));
    const atC = min(c.start + done, c.end);
    stateC = inline.always(afterFour(stateC, atC, rows));
    const atD = min(d.start + done, d.end);
    stateD = inline.always(afterFour(stateD, atD, rows));
  }
  a.tag = stateA >> 8;
  b.tag = stateB >> 8;
  c.tag = stateC >> 8;
  d.tag = stateD >> 8;
}

function firstState(hit: Hit): u32 {
  return hit.tag == MATCH || hit.tag == MISS ? hit.tag << 8 : FIRST_STATE;
}

function afterFour(state: u32, at: usize, rows: usize): u32 {
  state = load<u32>(rows + 4 * (state + load<u8>(at)));
  state = load<u32>(rows + 4 * (state + load<u8>(at, 1)));
  state = load<u32>(rows + 4 * (state + load<u8>(at, 2)));
  return load<u32>(rows + 4 * (state + load<u8>(at, 3)));
}

/** Removes the lines that do not match from the table, and returns its new end. */
export function dropMisses(table: usize, tableEnd: usize): usize {
  let kept = table;
  let candidates: u32 = 0;
  for (; table < tableEnd; table += offsetof<Hit>()) {
    const tag = changetype<Hit>(table).tag;
    store<u64>(kept, load<u64>(table));
    changetype<Hit>(kept).tag = tag;
    kept += tag == MISS ? 0 : offsetof<Hit>();
    candidates += <u32>(tag == CANDIDATE);
  }
  candidatesLeft = candidates;
  return kept;
}
