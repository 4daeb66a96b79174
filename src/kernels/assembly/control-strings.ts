/** Whether ESC and this byte open an OSC, an APC, or a title for screen and tmux. */
export function endsAtBell(opener: u8): bool {
  return opener == 0x5d || opener == 0x5f || opener == 0x6b; // ] _ k
}

/** Whether ESC and this byte open any control string. A BEL does not end a DCS, SOS or PM. */
export function opensString(byte: u8): bool {
  return endsAtBell(byte) || byte == 0x50 || byte == 0x58 || byte == 0x5e; // P X ^
}
