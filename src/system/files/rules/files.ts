import { DARWIN } from './darwin' with { load: 'late' };
import type { FileRules } from './file-rules';
import { UNIX } from './unix';
import { WINDOWS } from './windows' with { load: 'late' };

/** This system's rules. Those of Windows and macOS are loaded only there. */
export const files: FileRules = loadRules();

function loadRules(): FileRules {
  if (process.platform === 'win32') {
    return WINDOWS;
  }
  if (process.platform === 'darwin') {
    return DARWIN;
  }
  return UNIX;
}
