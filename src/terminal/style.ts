import type { StyleRules } from '../kernels/style-cache';
import { EscapeParser, NO_ACTIONS } from './parser';
import type { CsiParameters } from './parser';

export const BOLD = 1;
export const DIM = 2;
export const ITALIC = 4;
export const BLINK = 8;
export const INVERSE = 16;
export const HIDDEN = 32;
export const STRIKE = 64;
export const OVERLINE = 128;

/** `DEFAULT_COLOR`, one of the basic colours 0 to 15, `INDEXED | n`, or `RGB | 0xrrggbb`. */
export type Color = number;
export const DEFAULT_COLOR = -1;
export const INDEXED = 1 << 24;
export const RGB = 2 << 24;

/** How a character looks. A style is immutable, so the functions here return a new one. */
export interface Style {
  /** A bit set of `BOLD`, `DIM` and the other attributes. */
  readonly attributes: number;
  /** This is 0 for none, and 1 to 5 for single, double, curly, dotted and dashed. */
  readonly underline: number;
  readonly foreground: Color;
  readonly background: Color;
  readonly underlineColor: Color;
  /** The URL from OSC 8, decoded as Latin-1 to keep its bytes, or '' if there is none. */
  readonly link: string;
}

export const PLAIN: Style = {
  attributes: 0,
  underline: 0,
  foreground: DEFAULT_COLOR,
  background: DEFAULT_COLOR,
  underlineColor: DEFAULT_COLOR,
  link: '',
};

/** The SGR code that sets each attribute, from the lowest bit up. */
const ATTRIBUTE_CODES = [1, 2, 3, 5, 7, 8, 9, 53];
const CLEARED_BY: Readonly<Record<number, number>> = {
  22: BOLD | DIM,
  23: ITALIC,
  25: BLINK,
  27: INVERSE,
  28: HIDDEN,
  29: STRIKE,
  55: OVERLINE,
};

/** The style after `CSI parameters m`. */
export function applySgr(style: Style, parameters: CsiParameters): Style {
  let { attributes, underline, foreground, background, underlineColor } = style;
  for (let index = 0; index < parameters.length; index++) {
    if (parameters.followsColon(index)) continue;
    const code = parameters.at(index);
    const hasColon = parameters.followsColon(index + 1);
    if (code === 0) {
      attributes = underline = 0;
      foreground = background = underlineColor = DEFAULT_COLOR;
    } else if (code === 38 || code === 48 || code === 58) {
      const color = extendedColor(parameters, index + 1);
      if (code === 38) foreground = color ?? foreground;
      else if (code === 48) background = color ?? background;
      else underlineColor = color ?? underlineColor;
      if (!hasColon) index += color === undefined ? 1 : color & RGB ? 4 : 2;
    } else if (code >= 30 && code <= 39) foreground = code === 39 ? DEFAULT_COLOR : code - 30;
    else if (code >= 40 && code <= 49) background = code === 49 ? DEFAULT_COLOR : code - 40;
    else if (code >= 90 && code <= 97) foreground = code - 90 + 8;
    else if (code >= 100 && code <= 107) background = code - 100 + 8;
    else if (code === 59) underlineColor = DEFAULT_COLOR;
    else if (code === 4) underline = hasColon ? underlineKind(parameters.at(index + 1)) : 1;
    else if (code === 21) underline = 2;
    else if (code === 24) underline = 0;
    else if (ATTRIBUTE_CODES.includes(code)) attributes |= 1 << ATTRIBUTE_CODES.indexOf(code);
    else attributes &= ~(CLEARED_BY[code] ?? 0);
  }
  const next = { attributes, underline, foreground, background, underlineColor, link: style.link };
  return isSameStyle(next, PLAIN) ? PLAIN : next;
}

/** The style after an OSC. Only `8;parameters;address` changes it. */
export function applyOsc(style: Style, text: string): Style {
  const addressStart = text.startsWith('8;') ? text.indexOf(';', 2) + 1 : 0;
  if (addressStart === 0) return style;
  const next = { ...style, link: text.slice(addressStart) };
  return isSameStyle(next, PLAIN) ? PLAIN : next;
}

export function isSameStyle(one: Style, other: Style): boolean {
  return one === other || (looksAlike(one, other) && one.link === other.link);
}

/** Returns the escape sequences that change one style to another, as Latin-1 text. */
export function transition(from: Style, to: Style): string {
  const link = from.link === to.link ? '' : `\x1b]8;;${to.link}\x1b\\`;
  if (looksAlike(from, to)) return link;
  return (looksAlike(from, PLAIN) ? '' : '\x1b[0m') + link + sgrOf(to);
}

/** Tells a kernel about styles. By default it opens each with the style's own SGR sequence. */
export function styleRules(textOf: (style: Style) => string = sgrOf): StyleRules<Style> {
  let current = PLAIN;
  const parser = new EscapeParser({
    ...NO_ACTIONS,
    csiDispatch: (_final, _collected, parameters) => (current = applySgr(current, parameters)),
  });
  const after = (style: Style, sequence: Buffer): Style => {
    current = style;
    parser.feed(sequence);
    return current;
  };
  return { plain: PLAIN, after, keyOf: sgrOf, textOf };
}

function looksAlike(one: Style, other: Style): boolean {
  return (
    one.foreground === other.foreground &&
    one.attributes === other.attributes &&
    one.background === other.background &&
    one.underline === other.underline &&
    one.underlineColor === other.underlineColor
  );
}

function sgrOf({ attributes, underline, foreground, background, underlineColor }: Style): string {
  let codes = '';
  for (let bit = 0; attributes >> bit !== 0; bit++) {
    if (attributes & (1 << bit)) codes += `;${ATTRIBUTE_CODES[bit]}`;
  }
  if (underline > 0) codes += underline === 1 ? ';4' : `;4:${underline}`;
  codes += colorCodes(foreground, 30) + colorCodes(background, 40) + colorCodes(underlineColor, 50);
  return codes && `\x1b[${codes.slice(1)}m`;
}

function colorCodes(color: Color, base: number): string {
  if (color === DEFAULT_COLOR) return '';
  if (color < 16) return `;${color < 8 ? base + color : base + 60 + color - 8}`;
  if (color & INDEXED) return `;${base + 8};5;${color & 0xff}`;
  return `;${base + 8};2;${(color >> 16) & 0xff};${(color >> 8) & 0xff};${color & 0xff}`;
}

function underlineKind(kind: number): number {
  return kind > 5 ? 1 : kind;
}

/** Reads `5;n` or `2;r;g;b`. With colons, a colour space may stand before the three. */
function extendedColor(parameters: CsiParameters, index: number): Color | undefined {
  const byte = (offset: number): number => parameters.at(index + offset) & 0xff;
  if (parameters.at(index) === 5) return INDEXED | byte(1);
  if (parameters.at(index) !== 2) return undefined;
  const red = parameters.followsColon(index + 3) && parameters.followsColon(index + 4) ? 2 : 1;
  return RGB | (byte(red) << 16) | (byte(red + 1) << 8) | byte(red + 2);
}
