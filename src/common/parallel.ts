const TRANSFERS = 32;

/**
 * Maps with a bounded number of calls in flight. After a failure it starts no more, and throws
 * only once the running ones have ended, so that no write outlives its caller.
 */
export async function mapParallel<T, R>(
  items: readonly T[],
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  // One loop for each call in flight: a queued promise for each file costs more than a small file does.
  const queue = items.entries();
  async function takeTurns(): Promise<void> {
    for (const [index, item] of queue) {
      if (failures.length > 0) return;
      try {
        results[index] = await work(item);
      } catch (error) {
        failures.push(error);
      }
    }
  }
  await Promise.all(items.slice(0, TRANSFERS).map(takeTurns));
  if (failures.length > 0) throw failures[0];
  return results;
}

export function inBatches<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** As `Promise.all`, but it throws only once all have ended. */
export async function allEnded<T extends unknown[]>(
  work: [...T],
): Promise<{ [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
