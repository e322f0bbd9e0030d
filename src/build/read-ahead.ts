import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Digests } from '../common/content.js';

interface Limits {
  /** Of all the files that are kept. */
  bytes: number;
  fileBytes: number;
}

export type Glance = Pick<Digests, 'size' | 'sha256'>;

export interface KeptFile {
  bytes: Buffer;
  sha256?: string;
  md5?: string;
}

interface Orders {
  files: string[];
  limits: Limits;
  /** Becomes 1 once the bytes are wanted. */
  wanted: Int32Array;
}

type Placed = [file: string, start: number, size: number];

/** Runs on the other thread, from its own source text, so it may use nothing else of this module. */
function readAndHash(load: (name: string) => unknown): void {
  const fs = load('node:fs') as typeof import('node:fs');
  const { createHash } = load('node:crypto') as typeof import('node:crypto');
  const threads = load('node:worker_threads') as typeof import('node:worker_threads');
  const { files, limits, wanted } = threads.workerData as Orders;
  const post = (message: unknown): void => threads.parentPort?.postMessage(message);
  const hex = (algorithm: string, bytes: Uint8Array): string =>
    createHash(algorithm).update(bytes).digest('hex');
  const fill = (file: string, bytes: Uint8Array): boolean => {
    const handle = fs.openSync(file, 'r');
    try {
      // The extra byte shows a file that has grown.
      return fs.readvSync(handle, [bytes, new Uint8Array(1)]) === bytes.length;
    } finally {
      fs.closeSync(handle);
    }
  };
  const sized = files.flatMap((file) => {
    const size = fs.statSync(file, { throwIfNoEntry: false })?.size ?? Infinity;
    return size > limits.fileBytes ? [] : [{ file, size }];
  });

  const scratch = new Uint8Array(limits.fileBytes);
  const glances: [string, Glance][] = [];
  for (const { file, size } of sized) {
    if (Atomics.load(wanted, 0)) break;
    const bytes = scratch.subarray(0, size);
    if (fill(file, bytes)) glances.push([file, { size, sha256: hex('sha256', bytes) }]);
  }
  post(glances);
  Atomics.wait(wanted, 0, 0);

  let total = 0;
  const fitting = sized.flatMap(({ file, size }): Placed[] =>
    total + size > limits.bytes ? [] : [[file, (total += size) - size, size]],
  );
  const memory = new SharedArrayBuffer(total);
  const bytesOf = ([, start, size]: Placed): Uint8Array => new Uint8Array(memory, start, size);
  const placed = fitting.filter((one) => fill(one[0], bytesOf(one)));
  post({ memory, placed });
  // Hashed again, since a file may have changed since the glance.
  post(placed.map((one) => [one[0], hex('sha256', bytesOf(one)), hex('md5', bytesOf(one))]));
}

/**
 * Reads files on a second thread, while the first loads the SDK and asks the store. At first it only
 * glances at them, since filling fresh memory takes longer than hashing does, and a build that is
 * already live needs no bytes. Where the thread fails, it gives fewer files or none.
 */
export class ReadAhead {
  readonly glances: Promise<Map<string, Glance>>;
  private readonly wanted = new Int32Array(new SharedArrayBuffer(4));
  private readonly worker: Worker;
  private readonly messages: AsyncIterator<unknown>;

  constructor(files: string[], limits: Limits) {
    this.worker = new Worker(`(${readAndHash.toString()})(require)`, {
      eval: true,
      execArgv: [],
      env: {},
      workerData: { files, limits, wanted: this.wanted } satisfies Orders,
    });
    this.messages = on(this.worker, 'message', { close: ['exit'] });
    this.glances = this.next<[string, Glance][]>().then((glances) => new Map(glances));
  }

  /** Reads as many as fit into memory. They have their digests once `hashed` resolves. */
  keep(): { files: Promise<Map<string, KeptFile>>; hashed: Promise<void> } {
    Atomics.store(this.wanted, 0, 1);
    Atomics.notify(this.wanted, 0);
    const files = this.next<{ memory: SharedArrayBuffer; placed: Placed[] }>().then(
      (read) =>
        new Map<string, KeptFile>(
          read?.placed.map(([file, start, size]) => [
            file,
            { bytes: Buffer.from(read.memory, start, size) },
          ]),
        ),
    );
    const hashed = Promise.all([files, this.next<[string, string, string][]>()]).then(
      ([kept, digests = []]) => {
        for (const [file, sha256, md5] of digests)
          Object.assign(kept.get(file) ?? {}, { sha256, md5 });
      },
    );
    return { files, hashed };
  }

  stop(): void {
    void this.worker.terminate();
  }

  /** A file that cannot be read fails again if it is needed. */
  private next<T>(): Promise<T | undefined> {
    return this.messages.next().then(
      ({ value }) => (value as [T] | undefined)?.[0],
      () => undefined,
    );
  }
}
