/**
 * The longest write to a pipe that is never mixed with another process's. POSIX promises 512 bytes,
 * which is what macOS and the BSDs give. Windows names no such size.
 */
export const PIPE_BUF: number | undefined =
  process.platform === 'win32' ? undefined : process.platform === 'linux' ? 4096 : 512;
