// What commander gets for `node:child_process`, which is slow to load. It needs
// the module only for subcommands that are separate programs.
module.exports = {
  get spawn() {
    return require('node:child_process').spawn;
  },
};
