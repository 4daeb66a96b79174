import { createSupportsColor } from 'supports-color' with { load: 'late' };

export type ColorChoice = 'auto' | 'always' | 'never';

/** 0 for none, 1 for 16 colours, 2 for 256 and 3 for 24-bit colour. */
export type ColorLevel = 0 | 1 | 2 | 3;

export function colorLevel(choice: ColorChoice, isTerminal: boolean): ColorLevel {
  if (choice === 'never') return 0;
  const { FORCE_COLOR, NO_COLOR } = process.env;
  // supports-color does not know NO_COLOR.
  const isOff = FORCE_COLOR === undefined && (!isTerminal || Boolean(NO_COLOR));
  const detected = isOff ? 0 : detectLevel(isTerminal);
  return choice === 'always' ? detected || 1 : detected;
}

function detectLevel(isTTY: boolean): ColorLevel {
  // With `sniffFlags`, a wrapped command's --color would be taken for ours.
  const support = createSupportsColor({ isTTY } as NodeJS.WriteStream, { sniffFlags: false });
  return support ? support.level : 0;
}
