// What the search kernel looks for, and estimates of how often it occurs.

/** The bytes allowed at one position, as a string of Latin-1 characters. */
export type ByteClass = string;

/** A fixed-length sequence to search for. Each position may allow several bytes, as in `[Ee]`. */
export interface Literal {
  /** The class at each position. A Latin-1 string serves where every class is one byte. */
  readonly text: ArrayLike<ByteClass>;
  /** In a search for lines, the bytes allowed on each side. An LF stands for the line's edge. */
  readonly before?: ByteClass | undefined;
  readonly after?: ByteClass | undefined;
  /** Whether a line that contains the literal is certain to match the pattern. */
  readonly isExact?: boolean;
}

/** What is known about a line. `unbuilt` means that the DFA lacks a transition that it needs. */
export const LINE_STATUS = { unbuilt: 0, miss: 1, match: 2, candidate: 3 } as const;

export const ANY_BYTE: ByteClass = String.fromCharCode(...Array(256).keys());

export function bytesWhere(isMember: (byte: string) => boolean, among = ANY_BYTE): ByteClass {
  return [...among].filter(isMember).join('');
}

/** Estimates the share of input bytes that belong to a class. */
export type Frequency = (byteClass: ByteClass) => number;

/** A rough estimate for typical text, used where there is no sample of the input. */
export const TYPICAL_FREQUENCY: Frequency = fromByteFrequencies((byte) =>
  byte === 0x20 ? 0.1 : /[a-z\d]/.test(ANY_BYTE[byte]!) ? 0.022 : 0.004,
);

export function frequenciesIn(sample: Buffer): Frequency {
  const counts = new Uint32Array(256);
  const step = Math.ceil(sample.length / 2048);
  for (let at = 0; at < sample.length; at += step) counts[sample[at]!]!++;
  return fromByteFrequencies((byte) => ((counts[byte]! + 0.5) * step) / sample.length);
}

function fromByteFrequencies(frequencyOfByte: (byte: number) => number): Frequency {
  const known = new Map<ByteClass, number>();
  return (byteClass) => {
    if (byteClass.length === ANY_BYTE.length) return 1;
    let frequency = known.get(byteClass);
    if (frequency === undefined) {
      const sum = [...byteClass].reduce(
        (all, byte) => all + frequencyOfByte(byte.charCodeAt(0)),
        0,
      );
      known.set(byteClass, (frequency = Math.min(sum, 1)));
    }
    return frequency;
  };
}
