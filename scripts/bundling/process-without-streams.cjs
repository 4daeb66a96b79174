// What execa gets for `process`. It touches process.stdin, stdout and stderr as it loads, and that
// alone makes Node set O_NONBLOCK on pipes that other processes share.
module.exports = Object.create(process, {
  stdin: { value: {} },
  stdout: { value: {} },
  stderr: { value: {} },
});
