// Short ways to write the steps of a plan.
import { ignoringCase } from '../../src/search/user-patterns';

export const stripAnsi = (when = 'always') => ({ kind: 'strip-ansi', when });
export const collapseCr = () => ({ kind: 'collapse-cr' });
export const render = (settings) => ({ kind: 'render', ...settings });
export const replaceMatches = (pattern, replacement) => ({ kind: 'replace', pattern, replacement });
export const redact = (secrets) => ({ kind: 'redact', secrets });
export const decodeText = (encoding) => ({ kind: 'decode', encoding });
export const encodeText = (encoding) => ({ kind: 'encode', encoding });
export const view = (settings) => ({ kind: 'view', ...settings });
export const labelLines = (labels, display) => ({ kind: 'labels', labels, display });
export const jsonLines = (settings) => ({ kind: 'json', ...settings });
export const syslog = (settings) => ({ kind: 'syslog', ...settings });
export const html = (settings) => ({ kind: 'html', ...settings });

export function selectLines(action, given, { context, ignoreCase, ...settings } = {}) {
  const patterns = ignoreCase ? given.map(ignoringCase) : given;
  return {
    kind: 'select',
    action,
    patterns,
    before: context,
    after: context,
    ...Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined)),
  };
}
