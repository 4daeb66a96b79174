import type { FileRules } from './file-rules';
import { DARWIN, UNIX } from './unix';
import { WINDOWS } from './windows' with { load: 'late' };

export const files: FileRules =
  process.platform === 'win32' ? WINDOWS : process.platform === 'darwin' ? DARWIN : UNIX;
