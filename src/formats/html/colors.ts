/** A colour as 0xRRGGBB. */
export type Rgb = number;

export interface Theme {
  readonly page: Rgb;
  readonly text: Rgb;
  /** The 16 named colours, as text on the page. Black and white are greys where they would vanish. */
  readonly named: readonly Rgb[];
}

export const LIGHT: Theme = {
  page: 0xffffff,
  text: 0x20242b,
  named: [
    ...[0x101216, 0xc4202c, 0x17762f, 0x8a6100, 0x1259c9, 0x9a32b8, 0x0a7280, 0x565d68],
    ...[0x69707c, 0xd92b2b, 0x158434, 0x996b00, 0x256ce0, 0xb034c4, 0x087f90, 0x101216],
  ],
};

export const DARK: Theme = {
  page: 0x14171c,
  text: 0xd8dde5,
  named: [
    ...[0x7f8794, 0xff7670, 0x58c870, 0xe0b845, 0x66a9ff, 0xd48ff0, 0x4cc5d4, 0xc6ccd6],
    ...[0x8f97a5, 0xff9791, 0x7ee093, 0xf5d36b, 0x8fc1ff, 0xe6aefa, 0x78dfeb, 0xffffff],
  ],
};

/** The named colours as backgrounds. Text is adjusted to them, so both themes use the same. */
export const FILLS: readonly Rgb[] = [
  ...[0x000000, 0xc4202c, 0x3fb75a, 0xe5bb3c, 0x1f5fd0, 0x9a3cb8, 0x35b8c8, 0xdcdfe4],
  ...[0x5c636e, 0xff6b66, 0x7ee093, 0xffe070, 0x7db4ff, 0xe0a0f5, 0x85e4ef, 0xffffff],
];

/** One of xterm's colours 16 to 255: a cube of six levels, then 24 greys. */
export function indexedColor(index: number): Rgb {
  if (index >= 232) return (8 + 10 * (index - 232)) * 0x010101;
  const level = (place: number): number => {
    const step = Math.floor((index - 16) / place) % 6;
    return step && 55 + 40 * step;
  };
  return (level(36) << 16) | (level(6) << 8) | level(1);
}

export function mix(from: Rgb, to: Rgb, share: number): Rgb {
  let mixed = 0;
  for (let shift = 0; shift <= 16; shift += 8) {
    const start = (from >> shift) & 255;
    mixed |= Math.round(start + (((to >> shift) & 255) - start) * share) << shift;
  }
  return mixed;
}

/** Whether white text is easier to read on this colour than black. */
export function isDark(color: Rgb): boolean {
  return contrast(color, 0xffffff) > contrast(color, 0);
}

/** Lightens or darkens `color` just enough to reach a contrast of `least`, which is 4.5 at most. */
export function readable(color: Rgb, background: Rgb, least: number): Rgb {
  if (contrast(color, background) >= least) return color;
  const extreme = isDark(background) ? 0xffffff : 0;
  let [tooLittle, enough] = [0, 1];
  while (enough - tooLittle > 1 / 64) {
    const share = (tooLittle + enough) / 2;
    if (contrast(mix(color, extreme, share), background) >= least) enough = share;
    else tooLittle = share;
  }
  return mix(color, extreme, enough);
}

/** A colour for CSS that follows the reader's theme. */
export function themed(light: Rgb, dark: Rgb): string {
  return light === dark ? hex(light) : `light-dark(${hex(light)},${hex(dark)})`;
}

export function hex(color: Rgb): string {
  return `#${color.toString(16).padStart(6, '0')}`;
}

const LINEAR = Array.from({ length: 256 }, (_, level) =>
  level <= 10 ? level / 255 / 12.92 : ((level / 255 + 0.055) / 1.055) ** 2.4,
);

/** The contrast ratio of WCAG 2, from 1 to 21. */
export function contrast(first: Rgb, second: Rgb): number {
  const ratio = (luminance(first) + 0.05) / (luminance(second) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

function luminance(color: Rgb): number {
  const red = LINEAR[color >> 16]!;
  return 0.2126 * red + 0.7152 * LINEAR[(color >> 8) & 255]! + 0.0722 * LINEAR[color & 255]!;
}
