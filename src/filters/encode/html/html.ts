// `--html` writes a log as one self-contained page, which can be opened while it is being written.
// For example, `ESC[1m ok LF` becomes a <div> with a link to itself and `<span
// class="b">ok</span>`.
//
// A SIMD kernel escapes the text and writes the tags. It does not parse escape sequences. It stops
// at one that it has not seen in the current style, `EscapeReader` parses it, and the kernel caches
// the result. Cursor movement is handled earlier, by `--render`.
import { stepKey } from '../../filter';
import type { FilterStep } from '../../filter';
import type { HtmlSettings } from './settings';

export function html(settings: HtmlSettings): FilterStep {
  const { labels, title, tally } = settings;
  return {
    key: stepKey('html', labels, title, tally !== undefined, settings.marks.map(String)),
    // Sections take their durations from the lines' times.
    usesTime: true,
    create() {
      const { PageWriter } = require('./page-writer') as typeof import('./page-writer');
      const { pageSystemsOf } = require('../../ci/markers') as typeof import('../../ci/markers');
      return new PageWriter(settings, pageSystemsOf(process.env));
    },
  };
}
