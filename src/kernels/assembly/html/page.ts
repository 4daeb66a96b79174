/**
 * Shared with filters/encode/html/markup-kernel.ts, which lists the same fields. A text is the
 * address of a 32-bit length and then that many bytes.
 */
@unmanaged
export class Page {
  /** Where the last call stopped reading. */
  source: usize;
  /** How many lines have begun, and how many more may. */
  lines: u32;
  linesLeft: u32;
  isLineOpen: u32;
  /** The markup of the label, which is written inside each line's link to itself. */
  label: usize;
  /** The opening tags that the next character should have, as texts. They may be empty. */
  style: usize;
  link: usize;
  /** The tags that are open in the output, or 0 if the next character must open its own. */
  shownStyle: usize;
  shownLink: usize;
  isSpanOpen: u32;
  isLinkOpen: u32;
  /** The address of a hash table that caches the style to which each SGR sequence leads. */
  changes: usize;
  /** After a stop at an uncached sequence, these give its length and where to store its style. */
  missedLength: u32;
  missedOutcome: usize;
  /** The style to which a reset leads. */
  plainStyle: usize;
  /** The link whose tag is empty. */
  noLink: usize;
  /** Room for a plain URL, and for its tag as a text. */
  url: usize;
  urlLink: usize;
  /** How many bytes of the current URL's text are still to be written. */
  urlLeft: usize;
  /** Whether no more input will come. */
  isLast: u32;
  /** Whether the last call stopped at a possible URL whose end has not come yet. */
  isUrlUnfinished: u32;
}
