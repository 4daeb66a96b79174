export { createFanOut } from './library/fan-out';
export { run } from './library/run';
export { createTransform } from './library/transform';
export { filters } from './library/filters';
export { createWritable } from './library/writable/writable';
export type * from './library/types';
