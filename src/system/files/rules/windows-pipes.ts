import { attempt } from '../../errors';
import { bindLibrary } from '../../libc';
import { waitOnPool } from '../../thread-pool';

type Query = [handle: number, outcome: Buffer, info: Buffer, size: number, kind: number];
type Done = (error: Error | null, status: number) => void;

interface PipeQueryCalls {
  handleOf(standard: number): number;
  readonly query: { async(...call: [...Query, Done]): void };
}

// From <winbase.h>, and FILE_PIPE_LOCAL_INFORMATION of <ntifs.h>.
const STD_INPUT_HANDLE = -10;
const PIPE_INFO = { kind: 24, size: 40, stateAt: 32 };
const ENDED_STATES = { disconnected: 1, closing: 4 };

let native: { calls: PipeQueryCalls | undefined } | undefined;

/** The query runs on the thread pool, because it blocks while a write to the pipe is pending. */
export async function hasLostReader(fd: number): Promise<boolean> {
  const { calls } = (native ??= { calls: attempt(bind) });
  if (!calls || fd > 2) return false;
  const { kind, size, stateAt } = PIPE_INFO;
  const [outcome, info] = [Buffer.alloc(16), Buffer.alloc(size)];
  const handle = calls.handleOf(STD_INPUT_HANDLE - fd);
  const status = await waitOnPool((done) =>
    calls.query.async(handle, outcome, info, size, kind, done),
  );
  return status === 0 && Object.values(ENDED_STATES).includes(info.readUInt32LE(stateAt));
}

function bind(): PipeQueryCalls {
  return {
    ...bindLibrary<Pick<PipeQueryCalls, 'handleOf'>>('kernel32.dll', {
      handleOf: 'intptr_t __stdcall GetStdHandle(int)',
    }),
    ...bindLibrary<Pick<PipeQueryCalls, 'query'>>('ntdll.dll', {
      query: 'int __stdcall NtQueryInformationFile(intptr_t, void *, void *, uint32_t, int)',
    }),
  };
}
