// Recognises the common compression formats that we cannot unpack. A filter would find nothing in
// their bytes, which looks just like a log that has no matching line.
import type { ArchiveReader } from './archive-reader';

interface UnsupportedFormat {
  readonly name: string;
  readonly suffix: string;
  /** The command that writes a file's text to stdout. */
  readonly command: string;
  /** Whether that command cannot read a pipe. */
  readonly needsFile?: boolean;
  /** The ways in which a file may begin, as a regular expression for each byte's hex digits. */
  readonly signatures: readonly string[];
}

// Each signature goes on until it has a byte that text cannot have at that place.
const UNSUPPORTED_FORMATS: readonly UnsupportedFormat[] = [
  {
    name: 'bzip2',
    suffix: '.bz2',
    command: 'bzip2 -dc',
    signatures: [
      // "BZh91AY&SY" is printable. A checksum follows, and then an offset that is below 900,000.
      '42 5a 68 3[1-9] 31 41 59 26 53 59 .. .. .. .. [08][0-6]',
      '42 5a 68 3[1-9] 17 72 45 38 50 90',
    ],
  },
  {
    name: 'zip',
    suffix: '.zip',
    command: 'unzip -p',
    needsFile: true,
    signatures: ['50 4b 03 04', '50 4b 05 06', '50 4b 07 08', '50 4b 30 30 50 4b 03 04'],
  },
  { name: 'lz4', suffix: '.lz4', command: 'lz4 -dc', signatures: ['04 22 4d 18', '02 21 4c 18'] },
  { name: 'compress (.Z)', suffix: '.Z', command: 'gzip -dc', signatures: ['1f 9d'] },
  {
    name: 'lzma',
    suffix: '.lzma',
    command: 'xz -dc',
    // There is no magic number, and "]" in UTF-16 or UTF-32 begins alike. These are the usual
    // settings, a dictionary size, an unknown or plausible length, and the range coder's first byte.
    signatures: [
      '5d 00 .. .. .. ff ff ff ff ff ff ff ff 00',
      '5d 00 .. .. .. .. .. .. .. .. 00 00 00 00',
    ],
  },
];

/** Detects such a format, without consuming its signature. */
export async function sniffUnsupported(
  input: ArchiveReader,
): Promise<UnsupportedFormat | undefined> {
  const signatures = UNSUPPORTED_FORMATS.flatMap((format) =>
    format.signatures.map((signature) => {
      const bytes = signature.split(' ');
      const beginsWith = (head: Buffer): boolean =>
        new RegExp(`^${bytes.slice(0, head.length).join('')}`).test(head.toString('hex'));
      return { format, length: bytes.length, beginsWith };
    }),
  );
  return (await input.sniff(signatures))?.format;
}

/** Throws an error that says how to unpack the input, if it is in such a format. */
export async function refuseUnsupported(input: ArchiveReader, path?: string): Promise<void> {
  const format = await sniffUnsupported(input);
  if (format) throw refusal(format, path);
}

/** Throws the same error if the file is named as such a format. */
export function refuseUnsupportedSuffix(path: string): void {
  const format = UNSUPPORTED_FORMATS.find(({ suffix }) => path.endsWith(suffix));
  if (format) throw refusal(format, path);
}

function refusal({ name, command, needsFile }: UnsupportedFormat, path?: string): Error {
  // Shells differ in their quoting, so a name that would need it is not repeated.
  const operand = path !== undefined && /^[\w./][\w./+@:-]*$/.test(path) ? path : 'FILE';
  const unpacking = path === undefined && !needsFile ? `... | ${command}` : `${command} ${operand}`;
  return new Error(`${name} data cannot be unpacked; use: ${unpacking} | streamtool ...`);
}
