// What differs between the terminal drivers of Linux and macOS. The numbers are those of
// <termios.h> and <sys/ioctl.h>. macOS's behaviour is that of tty.c, tty_dev.c and tty_tty.c in xnu.

type Flag = 'ISIG' | 'ICANON' | 'IEXTEN' | 'IXON' | 'ONLCR' | 'EXTPROC';

export interface TerminalRules {
  /** The offsets of the fields in a struct termios, and of the end of its special characters. */
  readonly fields: Record<'output' | 'local' | 'characters' | 'end', number>;
  readonly flags: Record<Flag, number>;
  /** A local flag that is usually off, and has no effect without ICANON. */
  readonly markerFlag: number;
  /** The local flags in which the driver keeps its own state, and which it changes unasked. */
  readonly stateFlags: number;
  /** The local flags that must be on for Ctrl-V to quote the next key. */
  readonly quotingFlags: number;
  /** The places of VINTR, VQUIT, VEOF and VLNEXT among the special characters. */
  readonly keyIndex: Record<'SIGINT' | 'SIGQUIT' | 'EOF' | 'QUOTE', number>;
  /** _POSIX_VDISABLE: the value of a special character that is turned off. */
  readonly noKey: number;
  /** The request that sets EXTPROC, where `tcsetattr` cannot. */
  readonly extprocRequest?: number;
  /** Whether a read of no bytes fails while another process is inside a read. */
  readonly revealsReaders: boolean;
  /** Whether Ctrl-D is echoed when it signals the end of input. */
  readonly echoesEndOfFile: boolean;
  /** Whether opening /dev/tty keeps the terminal open until the session's leader exits. */
  readonly sessionHoldsTerminal: boolean;
  /** The size of the output queue, if a newline's CR is written again when its LF finds that full. */
  readonly repeatsReturnAt?: number;
}

const LINUX: TerminalRules = {
  fields: { output: 4, local: 12, characters: 17, end: 49 },
  flags: { ISIG: 0x1, ICANON: 0x2, IEXTEN: 0x8000, IXON: 0x400, ONLCR: 0x4, EXTPROC: 0x10000 },
  markerFlag: 0x40, // ECHONL
  stateFlags: 0,
  quotingFlags: 0x8002, // IEXTEN and ICANON
  keyIndex: { SIGINT: 0, SIGQUIT: 1, EOF: 4, QUOTE: 15 },
  noKey: 0,
  revealsReaders: true,
  echoesEndOfFile: false,
  sessionHoldsTerminal: false,
};

const BSD_FLAGS = { ISIG: 0x80, ICANON: 0x100, IEXTEN: 0x400, IXON: 0x200, ONLCR: 0x2 };

const LINUX_ON_POWER: TerminalRules = {
  ...LINUX,
  flags: { ...BSD_FLAGS, EXTPROC: 0x10000000 },
  markerFlag: 0x10, // ECHONL
  quotingFlags: BSD_FLAGS.IEXTEN | BSD_FLAGS.ICANON,
};

const DARWIN: TerminalRules = {
  fields: { output: 8, local: 24, characters: 32, end: 52 },
  flags: { ...BSD_FLAGS, EXTPROC: 0x800 },
  markerFlag: 0x20, // ECHOPRT, since here ECHONL echoes a newline in raw mode too.
  stateFlags: 0x20800000, // PENDIN and FLUSHO
  quotingFlags: BSD_FLAGS.IEXTEN,
  keyIndex: { SIGINT: 8, SIGQUIT: 9, EOF: 0, QUOTE: 14 },
  noKey: 0xff,
  extprocRequest: 0x80047460, // TIOCEXT
  revealsReaders: false,
  echoesEndOfFile: true,
  sessionHoldsTerminal: true,
  repeatsReturnAt: 1000, // TTYCLSIZE is 1024.
};

export const terminalRules: TerminalRules =
  process.platform === 'darwin' ? DARWIN : process.arch === 'ppc64' ? LINUX_ON_POWER : LINUX;
