// Works out how many bytes had reached a socket's peer when the connection ended.
import type { Socket } from 'node:net';
import { errorCode } from '../../system/errors';
import { acknowledgedBytes } from '../../system/files/socket-queues';
import type { Receipt } from '../sink';
import { handleOf } from './node-streams';

/** The size of a full TLS record, as text and roughly as sent. A peer cannot read a partial one. */
const TLS_RECORD = { text: 16384, wire: 16384 + 22 };
const KEPT_WRITE_ENDS = 4096;

/** The offset where a write ended, in our text and on the wire. They differ only under TLS. */
interface WriteEnd {
  readonly text: number;
  readonly wire: number;
}

export class SocketReceiptTracker {
  private writeEnds: WriteEnd[];
  private finalReceipt: Receipt | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly kind: 'tcp' | 'tls' | 'unix',
  ) {
    this.writeEnds = [{ text: 0, wire: this.wireBytes }];
    // Node closes the descriptor before it emits an error, and the kernel's counters are then gone.
    // So `destroy` is wrapped, to read them first.
    const destroy = socket.destroy.bind(socket);
    socket.destroy = (error) => {
      if (error) this.recordEnd(errorCode(error) === 'EPIPE' ? 'closed' : 'broken');
      return destroy(error);
    };
  }

  get receipt(): Receipt {
    return this.finalReceipt ?? { arrived: this.writeEnds.at(-1)!.text, isCertain: false };
  }

  /** Whether bytes that are written to a peer that has gone are known not to have arrived. */
  get isExact(): boolean {
    return this.kind === 'unix' || acknowledgedBytes(handleOf(this.socket)?.fd ?? -1) !== undefined;
  }

  noteWritten(length: number): void {
    const text = this.writeEnds.at(-1)!.text + length;
    if (this.writeEnds.push({ text, wire: this.wireBytes }) < 2 * KEPT_WRITE_ENDS) return;
    this.writeEnds = this.writeEnds.slice(KEPT_WRITE_ENDS);
  }

  /**
   * Fixes the receipt, and must be called before the socket is destroyed. If the peer `closed` the
   * connection, it has read all that it acknowledged. If the connection is `broken`, it may not
   * have. If we `aborted`, the kernel goes on sending what it has accepted.
   */
  recordEnd(how: 'closed' | 'broken' | 'aborted'): void {
    const handle = handleOf(this.socket);
    if (this.finalReceipt || !handle) return;
    const acknowledged = this.kind === 'unix' ? undefined : acknowledgedBytes(handle.fd);
    const written = this.writeEnds.at(-1)!;
    if (how === 'aborted') {
      const taken = this.wireBytes - (handle._parent ?? handle).writeQueueSize;
      const isCertain = this.kind === 'unix' || (acknowledged ?? -1) >= taken;
      this.finalReceipt = { arrived: this.textWithin(taken), isCertain };
    } else if (acknowledged === undefined) {
      this.finalReceipt = {
        arrived: written.text,
        isCertain: how === 'closed' && this.kind === 'unix',
      };
    } else {
      const isCertain = how === 'closed' && acknowledged >= this.writeEnds[0]!.wire;
      this.finalReceipt = { arrived: this.textWithin(acknowledged), isCertain };
    }
  }

  private get wireBytes(): number {
    const handle = handleOf(this.socket);
    return (handle?._parent ?? handle)?.bytesWritten ?? 0;
  }

  /** Returns how many bytes of our text the peer can read from the first `wire` bytes sent. */
  private textWithin(wire: number): number {
    if (this.kind !== 'tls') return wire;
    const writeEnd =
      this.writeEnds.filter((each) => each.wire <= wire).at(-1) ?? this.writeEnds[0]!;
    return (
      writeEnd.text +
      Math.floor(Math.max(wire - writeEnd.wire, 0) / TLS_RECORD.wire) * TLS_RECORD.text
    );
  }
}
