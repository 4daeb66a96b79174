// `--render` plays its input on an emulated terminal and writes what a person would have been left
// looking at. For example, `a: 1% LF b: 1% LF ESC[2A a: done LF` gives "a: done" and "b: 1%".
//
// The escape parser drives `model/`, which holds the rows that the cursor can still reach. `log/`
// turns rows back into lines, when they scroll out of reach or when the cursor has stayed below
// them for `settleAfter` ("settling"). A settled row that changes later is written again.
//
// Most lines are only text and colours, so `fast-path/` copies those with a SIMD kernel, and makes
// rows of them only if the cursor may move back. The screen's size is often unknown. Lines then do
// not wrap, and the cursor can reach a fixed number of rows back.
import type { TerminalSize } from '../../system/terminals/terminals';
import { stepKey } from '../filter';
import type { FilterStep } from '../filter';

export interface RenderSettings {
  readonly mode: 'plain' | 'color';
  /** If given, this is used instead of the size of the command's terminal. */
  readonly size?: TerminalSize | undefined;
  /** How many milliseconds the cursor must stay below a row before that row is written. */
  readonly settleAfter?: number | undefined;
}

export function render({ mode, size, settleAfter = 2000 }: RenderSettings): FilterStep {
  return {
    key: stepKey('render', mode, size?.columns, size?.rows, settleAfter),
    usesKernels: true,
    joinsText: true,
    commandRoute: 'around',
    setsTimes: true,
    mergesStreams: true,
    create(context) {
      const { Renderer } = require('./renderer') as typeof import('./renderer');
      return new Renderer(mode === 'color', size, settleAfter, context);
    },
  };
}
