// `--html` writes a log as one self-contained page, which can be opened while it is being written.
// The page has no script, and may go to a pipe. So what is known only later, such as the outcome or
// a section's duration, is written later, and CSS moves it into place.
//
// `PageWriter` passes each chunk to `LineScanner`, which finds the section markers and the marked
// lines. `Sections` turns the markers into sections that fold, `MarkedLines` lists the marked lines,
// and `LineWriter` writes every line with a SIMD kernel. The kernel does not parse escape sequences.
// It stops at one that it has not seen in the current style, `EscapeReader` parses it, and the kernel
// caches the result. Cursor movement is handled earlier, by `--render`.
//
// For example, take `::group::Test LF ESC[1m FAIL LF ::endgroup:: LF`. Line 1 becomes the title of a
// section. Line 2 becomes a <div> with a link to itself and `<span class="b">FAIL</span>`, followed
// by a <mark> that highlights it. Line 3 is hidden and ends the section, which starts open because
// it has a marked line. The end of the page has a list with a link to line 2.
import { stepKey } from '../../filter';
import type { FilterStep } from '../../filter';
import type { HtmlSettings } from './settings';

export function html(settings: HtmlSettings): FilterStep {
  const { labels, title, tally, marks, systems } = settings;
  return {
    key: stepKey('html', labels, title, tally !== undefined, marks.map(String), systems),
    // Sections take their durations from the lines' times.
    usesTime: true,
    create() {
      const { PageWriter } = require('./page-writer') as typeof import('./page-writer');
      return new PageWriter(settings);
    },
  };
}
