// How far out of order a log's lines are assumed to be at most, in microseconds.
import { MICROSECONDS_PER_SECOND } from './calendar';

const MINUTE = 60 * MICROSECONDS_PER_SECOND;

export const MAX_DISORDER = 5 * MINUTE;
/** Times with no zone also go back by an hour when summer time ends. */
export const MAX_ZONELESS_DISORDER = MAX_DISORDER + 60 * MINUTE;
