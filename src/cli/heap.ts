const LARGE_HEAP = 64 * 2 ** 20;

/**
 * On a machine with memory to spare, V8 lets the heap grow to four times what is in use before it
 * collects. The flag waits for a large heap, because setting any makes Node's own modules load slowly.
 */
export function keepHeapTight(): void {
  const timer = setInterval(() => {
    if (process.memoryUsage().heapUsed < LARGE_HEAP) return;
    clearInterval(timer);
    void import('node:v8').then((v8) => v8.setFlagsFromString('--heap-growing-percent=50'));
  }, 250).unref();
}
