import { on } from 'node:events';
import { Worker } from 'node:worker_threads';

interface Limits {
  /** Of all the files together. */
  bytes: number;
  fileBytes: number;
}

export interface ReadFile {
  bytes: Buffer;
  sha256: string;
  md5?: string;
}

type Placed = [file: string, start: number, size: number, sha256: string];

/** Runs on the other thread, from its own source text, so it may use nothing else of this module. */
function readAndHash(load: (name: string) => unknown): void {
  const fs = load('node:fs') as typeof import('node:fs');
  const { createHash } = load('node:crypto') as typeof import('node:crypto');
  const threads = load('node:worker_threads') as typeof import('node:worker_threads');
  const { files, limits } = threads.workerData as { files: string[]; limits: Limits };
  let total = 0;
  const fitting = files.flatMap((file) => {
    const size = fs.statSync(file, { throwIfNoEntry: false })?.size ?? Infinity;
    if (size > limits.fileBytes || total + size > limits.bytes) return [];
    return [{ file, size, start: (total += size) - size }];
  });
  const memory = new SharedArrayBuffer(total);
  const placed: Placed[] = [];
  for (const { file, start, size } of fitting) {
    const bytes = new Uint8Array(memory, start, size);
    const handle = fs.openSync(file, 'r');
    // The extra byte shows a file that has grown.
    const read = fs.readvSync(handle, [bytes, new Uint8Array(1)]);
    fs.closeSync(handle);
    if (read === size)
      placed.push([file, start, size, createHash('sha256').update(bytes).digest('hex')]);
  }
  threads.parentPort?.postMessage({ memory, placed });
  threads.parentPort?.postMessage(
    placed.map(([file, start, size]) => [
      file,
      createHash('md5')
        .update(new Uint8Array(memory, start, size))
        .digest('hex'),
    ]),
  );
}

/**
 * Reads and hashes as many files as fit, on a second thread, while the first loads the SDK and asks
 * the store. Where a thread cannot be started or fails, it gives fewer files or none.
 */
export class ReadAhead {
  /** Each gets its `md5` later, since a build that is already live needs none. */
  readonly files: Promise<Map<string, ReadFile>>;
  /** Resolves once no more will be learnt. */
  readonly ended: Promise<unknown>;
  private readonly worker: Worker;

  constructor(files: string[], limits: Limits) {
    const worker = new Worker(`(${readAndHash.toString()})(require)`, {
      eval: true,
      execArgv: [],
      env: {},
      workerData: { files, limits },
    });
    const messages = on(worker, 'message', { close: ['exit'] });
    // A file that cannot be read fails again if it is needed.
    const next = <T>(): Promise<T | undefined> =>
      messages.next().then(
        ({ value }) => (value as [T] | undefined)?.[0],
        () => undefined,
      );
    this.worker = worker;
    this.files = next<{ memory: SharedArrayBuffer; placed: Placed[] }>().then(
      (read) =>
        new Map(
          read?.placed.map(([file, start, size, sha256]) => [
            file,
            { bytes: Buffer.from(read.memory, start, size), sha256 },
          ]),
        ),
    );
    this.ended = Promise.all([this.files, next<[string, string][]>()]).then(([read, md5s = []]) => {
      for (const [file, md5] of md5s) Object.assign(read.get(file) ?? {}, { md5 });
    });
  }

  stop(): void {
    void this.worker.terminate();
  }
}
