export { COMMANDS } from '../../src/cli/commands';
export { synopsisOf } from '../../src/cli/option';
export { OPTION_GROUPS } from '../../src/cli/options';
