// A console interprets plain writes in its own code page, which is seldom UTF-8. libuv's terminal
// streams convert to UTF-16 for it, and also make colours work.
import { isUtf8 } from 'node:buffer';
import { openSync, writeSync } from 'node:fs';
import { WriteStream } from 'node:tty' with { load: 'late' };
import type { ScreenWriter, TextConsole } from './file-rules';

const [LF, CTRL_Z] = [0x0a, 0x1a];

export const CONSOLE: TextConsole = {
  writerFor,
  keyboardFor: (fd) => (fd === 0 ? fd : openConsole('read')),
  endsInput: (typed) => typed[0] === CTRL_Z,
};

/** The handle is always readable too, because only then is it recognised as a console. */
export function openConsole(purpose: 'read' | 'write'): number {
  try {
    return openSync(Buffer.from(purpose === 'read' ? '\\\\.\\CONIN$' : '\\\\.\\CONOUT$'), 'r+');
  } catch (cause) {
    throw new Error('there is no console', { cause });
  }
}

let screen: WriteStream | undefined;

function writerFor(fd: number): ScreenWriter {
  // The stream takes ownership of any descriptor but a standard one, so it gets a new one.
  screen ??= new WriteStream(fd <= 2 ? fd : openConsole('write')).on('error', () => 0);
  const stream = screen;
  const show = async (bytes: Buffer): Promise<void> => {
    if (!isUtf8(bytes)) {
      // Text such as the output of `dir` is in the console's code page, so it is written as it is.
      for (let done = 0; done < bytes.length;) done += writeSync(fd, bytes, done);
    } else if (bytes.length > 0) {
      await new Promise<void>((resolve, reject) => {
        stream.write(bytes, (error) => (error ? reject(error) : resolve()));
      });
    }
  };
  let cutCharacter = Buffer.alloc(0);
  return {
    async write(chunk) {
      const bytes = Buffer.concat([cutCharacter, chunk]);
      const whole = bytes.subarray(0, bytes.length - cutLength(bytes));
      cutCharacter = bytes.subarray(whole.length);
      for (const part of isUtf8(whole) ? [whole] : partsOf(whole)) await show(part);
    },
    end: () => show(cutCharacter),
  };
}

/** How many bytes at the end may be the start of a character in UTF-8. */
function cutLength(bytes: Buffer): number {
  for (let length = 1; length <= Math.min(3, bytes.length); length++) {
    const leadingOnes = Math.clz32(~(bytes[bytes.length - length]! << 24));
    if (leadingOnes !== 1) return leadingOnes > length && leadingOnes <= 4 ? length : 0;
  }
  return 0;
}

/** Splits each line into its labels and the rest. The labels are UTF-8 even if the line is not. */
function* partsOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0, end; start < bytes.length; start = end) {
    end = bytes.indexOf(LF, start) + 1 || bytes.length;
    const line = bytes.subarray(start, end);
    const [valid = ''] = line.toString().split('\ufffd', 1);
    const validBytes = line.subarray(0, Buffer.byteLength(valid));
    const labels = validBytes.findLastIndex((byte) => byte < 0x80) + 1;
    yield* [line.subarray(0, labels), line.subarray(labels)];
  }
}
