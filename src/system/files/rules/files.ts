import type { FileRules } from './file-rules';
import { UNIX } from './unix';

/** This system's rules. Those of Windows and macOS are loaded only there. */
export const files: FileRules = loadRules();

function loadRules(): FileRules {
  if (process.platform === 'win32') {
    return (require('./windows') as typeof import('./windows')).WINDOWS;
  }
  if (process.platform === 'darwin') {
    return (require('./darwin') as typeof import('./darwin')).DARWIN;
  }
  return UNIX;
}
