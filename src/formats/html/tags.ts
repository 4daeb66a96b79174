// The opening tags for styles and links.
import * as sgr from '../../terminal/style';
import type { Color, Style } from '../../terminal/style';
import {
  contrast,
  DARK,
  FILLS,
  indexedColor,
  isDark,
  LIGHT,
  mix,
  readable,
  themed,
} from './colors';
import type { Rgb, Theme } from './colors';
import { escapeHtml } from './text';

/** WCAG's contrast for text, and its lower one, which is enough for dim text and exact colours. */
const MIN_TEXT_CONTRAST = 4.5;
const MIN_DIM_CONTRAST = 3;

const UNDERLINES = ['', '', ' double', ' wavy', ' dotted', ' dashed'];
const BLACK = 0;
const WHITES = [7, 15];

/** Returns the opening <span> for a style, or '' if the style looks like plain text. */
export function styleTag(style: Style): string {
  const { attributes, foreground, background } = style;
  const classes = [];
  const rules = [];
  if (attributes & sgr.BOLD) classes.push('b');
  if (attributes & sgr.ITALIC) classes.push('i');
  const isFilled = background !== sgr.DEFAULT_COLOR || attributes & sgr.INVERSE;
  const isFaded = attributes & (sgr.DIM | sgr.HIDDEN);
  if (isFilled || isFaded || isRgb(foreground)) rules.push(paintRules(style));
  else if (foreground !== sgr.DEFAULT_COLOR) classes.push(`c${foreground & 0xff}`);
  const decoration = decorationOf(style);
  if (decoration) rules.push(`text-decoration:${decoration}`);
  const tag = attribute('class', classes.join(' ')) + attribute('style', rules.join(';'));
  return tag && `<span${tag}>`;
}

/** The classes that `styleTag` names. They keep the commonest tags short. */
export const CLASS_RULES = `
.b{font-weight:700}.i{font-style:italic}
${Array.from({ length: 256 }, (_, index) => colorClass(index)).join('')}`;

/** Returns the opening <a> for a URL given as Latin-1, or '' unless it is HTTP or HTTPS. */
export function linkTag(address: string): string {
  if (!/^https?:\/\/./i.test(address)) return '';
  return `<a href="${escapeHtml(Buffer.from(address, 'latin1').toString())}" rel="noreferrer">`;
}

function colorClass(index: number): string {
  return `.c${index}{${paintRules({ ...sgr.PLAIN, foreground: sgr.INDEXED | index })}}`;
}

function attribute(name: string, value: string): string {
  return value && ` ${name}="${value}"`;
}

function decorationOf({ attributes, underline, underlineColor }: Style): string {
  let lines = underline ? ' underline' : '';
  if (attributes & sgr.STRIKE) lines += ' line-through';
  if (attributes & sgr.OVERLINE) lines += ' overline';
  if (!underline || underlineColor === sgr.DEFAULT_COLOR) {
    return lines.slice(1) + UNDERLINES[underline];
  }
  const color = themed(rgbOf(underlineColor, LIGHT.named), rgbOf(underlineColor, DARK.named));
  return `${lines.slice(1)}${UNDERLINES[underline]} ${color}`;
}

function paintRules(style: Style): string {
  const [light, dark] = [paint(style, LIGHT), paint(style, DARK)];
  const color = style.attributes & sgr.HIDDEN ? 'transparent' : themed(light.text, dark.text);
  if (light.fill === undefined || dark.fill === undefined) return `color:${color}`;
  return `color:${color};background:${themed(light.fill, dark.fill)}`;
}

function paint(style: Style, theme: Theme): { text: Rgb; fill: Rgb | undefined } {
  const isInverse = (style.attributes & sgr.INVERSE) !== 0;
  const ink = isInverse ? style.background : style.foreground;
  const paper = isInverse ? style.foreground : style.background;
  const defaultFill = isInverse ? theme.text : undefined;
  const fill = paper === sgr.DEFAULT_COLOR ? defaultFill : rgbOf(paper, FILLS);
  const behind = fill ?? theme.page;
  const text = textColorOn(behind, ink, fill !== undefined);
  const isDim = style.attributes & sgr.DIM;
  // A program that gives both colours exactly knows how they look, and may be drawing a picture.
  if (isExact(ink) && isExact(paper)) return { text: isDim ? mix(text, behind, 0.3) : text, fill };
  const isKept = isExact(ink) && contrast(text, behind) >= MIN_DIM_CONTRAST;
  const clear = isKept ? text : readable(text, behind, MIN_TEXT_CONTRAST);
  return {
    text: isDim ? readable(mix(clear, behind, 0.3), behind, MIN_DIM_CONTRAST) : clear,
    fill,
  };
}

/** Picks the text colour from the dark theme on a dark background, and otherwise from the light. */
function textColorOn(behind: Rgb, ink: Color, isFilled: boolean): Rgb {
  const theme = isDark(behind) ? DARK : LIGHT;
  if (ink === sgr.DEFAULT_COLOR) return isFilled && theme === DARK ? 0xffffff : theme.text;
  const index = isExact(ink) ? undefined : ink & 0xff;
  const isBlackOrWhite = index === BLACK || WHITES.includes(index!);
  return rgbOf(ink, isFilled && isBlackOrWhite ? FILLS : theme.named);
}

function rgbOf(color: Color, named: readonly Rgb[]): Rgb {
  return isRgb(color) ? color & 0xffffff : (named[color & 0xff] ?? indexedColor(color & 0xff));
}

function isRgb(color: Color): boolean {
  return color >= sgr.RGB;
}

/** Whether every terminal shows it the same, whatever its theme. */
function isExact(color: Color): boolean {
  return color >= sgr.INDEXED + 16;
}
