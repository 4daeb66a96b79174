// Turns the Markdown that the docs use into man(7).
import { lexer, Lexer } from 'marked';

export function roffOfMarkdown(markdown) {
  return lexer(markdown).flatMap(block);
}

/** Inline Markdown as filled text, in lines short enough for mandoc's taste. */
export function roffOfText(markdown) {
  const lines = inline(Lexer.lexInline(markdown)).match(/\S.{0,77}(?= |$)|\S+/g) ?? [];
  return lines.map(shield);
}

export function literal(text) {
  return escape(text).replaceAll('-', '\\-').replaceAll("'", '\\(aq').replaceAll('^', '\\(ha');
}

export function example(lines) {
  return ['.RS 4', '.nf', ...lines.map(literal).map(shield), '.fi', '.RE'];
}

function block(token, index, tokens) {
  // A paragraph break straight after a heading is an error in man(7).
  const previous = tokens.slice(0, index).findLast(({ type }) => type !== 'space');
  const gap = previous?.type === 'heading' ? [] : ['.PP'];
  switch (token.type) {
    case 'space':
      return [];
    case 'heading':
      return `.SH "${token.text.toUpperCase()}"`;
    case 'paragraph':
      return [...gap, ...roffOfText(token.text)];
    case 'list':
      return token.items.flatMap(({ text }) => ['.IP \\(bu 2', ...roffOfText(text)]);
    case 'table':
      return [...gap, ...table(token)];
    default:
      throw new Error(`the manual page cannot show a ${token.type}`);
  }
}

const TABLE_WIDTH = 70;
const COLUMN_GAP = 3;
const MOST_TABLE_LINES = 60;

function table({ header, rows }) {
  const formats = columnWidths([header, ...rows]).map((width) => `w(${width}n)`);
  const row = (cells) =>
    `T{\n${cells.map(({ text }) => roffOfText(text).join('\n')).join('\nT}\tT{\n')}\nT}`;
  const heading = formats.map((width) => `lb${width}`).join(' ');
  const body = formats.map((width) => `l${width}`).join(' ');
  // groff has pages even on a terminal, and warns of a row that straddles two. There, this request
  // lengthens the page instead.
  const room = `.if n .ne ${MOST_TABLE_LINES}`;
  return [room, '.TS', heading, `${body}.`, row(header), '_', ...rows.map(row), '.TE'];
}

/** Narrow columns keep their width, and the wide ones share what is left. */
function columnWidths(rows) {
  const lengthOf = ({ text }) => text.replaceAll('`', '').length;
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => lengthOf(row[column]))));
  const room = TABLE_WIDTH - COLUMN_GAP * (widths.length - 1);
  while (widths.reduce((sum, width) => sum + width) > room) {
    widths[widths.indexOf(Math.max(...widths))]--;
  }
  return widths;
}

function inline(tokens) {
  const render = ({ type, text, raw, tokens: inner }) => {
    if (type === 'codespan') return `\\fB${literal(text)}\\fP`;
    if (type === 'link') return inline(inner);
    if (type === 'text') return escape(raw);
    throw new Error(`the manual page cannot show a ${type}`);
  };
  return tokens.map(render).join('');
}

function escape(text) {
  return text.replaceAll('\\', '\\e');
}

/** Keeps a line from being read as a request. */
function shield(line) {
  return /^[.']/.test(line) ? `\\&${line}` : line;
}
