import type { Decompressor } from '../archive-reader';
import { decodeByProgram } from '../codec-program';
import { requireDecoder } from '../program-checks';
import type { ArchiveScanner } from '../repair';
import { liblzmaDecoder } from './liblzma';
import type { XzDecoder } from './liblzma';
import { scanXz } from './scan';
import { unxz } from './streams';

export function xzDecompressor(): Decompressor {
  const { decode, isPrompt } = xzDecoder();
  const decompress: Decompressor = (input) =>
    unxz(decode, input, undefined, { areTrusted: true, wereUsed: false, isPrompt });
  return Object.assign(decompress, { holdsText: !isPrompt });
}

export function xzScanner(): ArchiveScanner {
  const { decode } = xzDecoder();
  return (read) => scanXz(decode, read);
}

/** The program is required even with liblzma, so that a command works alike without koffi. */
function xzDecoder(): { decode: XzDecoder; isPrompt: boolean } {
  const path = requireDecoder('xz');
  const decode = liblzmaDecoder();
  if (decode) return { decode, isPrompt: true };
  return { decode: (parts) => decodeByProgram(path, parts), isPrompt: false };
}
