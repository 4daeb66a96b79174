// Shows the command and how it ended. The outcome is known last, so it is written at the end of the
// page and fixed to the top of the window. Until then, a band in the same place says "Unfinished".
import type { Moment } from '../../system/clock';
import { processes } from '../../system/processes/processes';
import { clockFormatter } from '../../time/format';
import type { FormatContext } from '../format';
import type { GivenCommand, Outcome } from '../run-record';
import { escapeHtml, formatSeconds } from './text';

/** A command can be megabytes long, as when a shell has expanded `*`. */
const MAX_COMMAND_LENGTH = 4000;

/** A page that was cut short looks the same as one that is still loading, so the band names both. */
const UNFINISHED_BAND = band('unfinished', '…', 'Unfinished', 'or still loading');

/** The spaces leave room for the outcome, which pipeline/early-outcome.ts may copy over it. */
export const UNFINISHED = UNFINISHED_BAND + ' '.repeat(128);

export function commandMarkup(command: GivenCommand, mask: FormatContext['mask']): string {
  const text = commandText(command, mask);
  const shown = text.slice(0, MAX_COMMAND_LENGTH).replace(/[\ud800-\udbff]$/, '');
  const lines = shown.split('\n').map((line) => line.split('\t').map(escapeHtml).join('\t'));
  return `<p id="command" translate="no"><code>${lines.join('\n')}${shown === text ? '' : '…'}</code></p>\n`;
}

export function startMarkup(start: Moment | undefined): string {
  return start ? `<p id="start">Started ${clockFormatter('%F %T %:z', false)(start)}</p>\n` : '';
}

/**
 * Masks each word before it is quoted, since quoting could hide a secret from the search. The joined
 * words are masked again, since a secret may span several.
 */
function commandText({ command, args, shell }: GivenCommand, mask: FormatContext['mask']): string {
  if (shell) return mask(command);
  const words = [command, ...args];
  const masked = words.map(mask);
  const joined = mask(masked.join(' '));
  return joined === masked.join(' ')
    ? masked.map((word) => processes.quoteWord(word)).join(' ')
    : joined;
}

/** Returns the band for a page that has ended. It has no outcome if it ended before its command. */
export function outcomeMarkup(outcome: Outcome | undefined, mask: FormatContext['mask']): string {
  if (!outcome) return band('unknown', '?', 'No outcome', 'the log ends before the command did');
  const { hasFailed, status, reason, signal, milliseconds } = outcome;
  const statusText = typeof status === 'string' ? `killed by ${status}` : `exit status ${status}`;
  const how = reason === undefined ? statusText : escapeHtml(mask(reason));
  const after = signal && signal !== status ? ` after ${signal}` : '';
  const details = `<span>${how}${after}</span> <time>${durationText(milliseconds)}</time>`;
  if (!hasFailed && signal) return band('interrupted', '!', 'Interrupted', details);
  if (!hasFailed) return band('ok', '✓', 'Succeeded', details);
  // The reason why a command did not start can be too long for the band.
  const inFull = status === undefined ? `<p id="reason">${how}</p>\n` : '';
  return inFull + band('failed', '✕', 'Failed', details);
}

function band(kind: string, symbol: string, verdict: string, details: string): string {
  const heading = `<b><i aria-hidden="true">${symbol}</i>${verdict}</b>`;
  return `<p class="outcome ${kind}" role="status">${heading} ${details}</p>\n`;
}

function durationText(milliseconds: number): string {
  return milliseconds < 999.5
    ? `${Math.round(milliseconds)}ms`
    : formatSeconds(milliseconds / 1000);
}

/** The height of the band, in pixels. */
const BAND_HEIGHT = 36;

export const OUTCOME_RULES = `
html{scroll-padding-top:max(30vh,${3 * BAND_HEIGHT}px)}
.outcome{position:fixed;inset:0 0 auto;z-index:3;display:flex;gap:10px;margin:0;padding:0 16px;font:14px/${BAND_HEIGHT}px system-ui,sans-serif;white-space:nowrap;color:#fff;background:#565d68;print-color-adjust:exact}
.outcome.failed{background:#b3202b}
.outcome.ok{background:#176b2e}
.outcome i{margin-right:8px;font-style:normal}
.outcome span{overflow:hidden;text-overflow:ellipsis}
.outcome time::before{content:"·";margin-right:10px}
#reason{order:-1;margin:0;padding:10px 16px;font-family:system-ui,sans-serif;overflow-wrap:anywhere}
.outcome:has(~.outcome){display:none}
.outcome~header{top:${BAND_HEIGHT}px;margin-top:${BAND_HEIGHT}px}
#command{order:-2;margin:0;padding:8px 16px 0}
#start{order:-2;margin:0;padding:0 16px 6px;border-bottom:1px solid var(--rule);font-family:system-ui,sans-serif;color:var(--faint)}
#command code{display:block;max-height:81px;overflow:auto;padding-left:2ch;text-indent:-2ch;font:inherit;white-space:pre-wrap;overflow-wrap:anywhere}
#command code::before{content:"$ ";color:var(--faint)}
@media print{.outcome{position:absolute}#command code{max-height:none}}`;
