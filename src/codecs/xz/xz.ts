import type { Decompressor } from '../archive-reader';
import { decodeByProgram } from '../codec-program';
import { requireDecoder } from '../program-checks';
import type { ArchiveScanner } from '../repair';
import { liblzmaDecoder } from './liblzma';
import type { XzDecoder } from './liblzma';
import { unxz } from './streams';
import { surveyXz } from './survey';

export function xzDecompressor(): Decompressor {
  const { decode, isPrompt } = xzDecoder();
  const decompress: Decompressor = (input) =>
    unxz(decode, input, undefined, { areTrusted: true, wereUsed: false, isPrompt });
  return Object.assign(decompress, { holdsText: !isPrompt });
}

export function xzSurveyor(): ArchiveScanner {
  const { decode } = xzDecoder();
  return (read) => surveyXz(decode, read);
}

/** The program is asked for in any case, so that what works does not hang on the native part. */
function xzDecoder(): { decode: XzDecoder; isPrompt: boolean } {
  const path = requireDecoder('xz');
  const decode = liblzmaDecoder();
  if (decode) return { decode, isPrompt: true };
  return { decode: (parts) => decodeByProgram(path, parts), isPrompt: false };
}
