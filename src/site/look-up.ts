import { mapParallel } from '../common/parallel.js';
import { commonPrefix } from '../common/text.js';
import type { Listed, Store } from '../store/store.js';

const ASKED_SINGLY = 24;
const PAGE = 1000;
/** A site holds the files of a few releases, and others lie between those of one. */
export const USUAL_SPREAD = 2.2;
/** Stores sort by UTF-8, which agrees with JavaScript's order only below these. */
const SORTS_OTHERWISE = /[\ud800-\uffff]/;

/** One request: for a key, or for a stretch of the listing. */
export type Probe = { key: string } | { prefix: string; after: string; limit: number };

/** Requests that are already under way. */
export type Asked = ReadonlyMap<string, Promise<Listed[]>>;

/**
 * Requests that can all be sent at once, each with the keys that it is for. `spread` is how many
 * keys the store is expected to hold for each one that is wanted. Up to `singly` are not listed.
 */
export function planProbes(
  store: Store,
  keys: Iterable<string>,
  spread: number,
  singly = ASKED_SINGLY,
): [Probe, string[]][] {
  const wanted = [...new Set(keys)].sort();
  const perPage = Math.floor(PAGE / spread);
  const isListed = store.keepsHeaders && wanted.length > singly && perPage > 4;
  const listed = isListed ? wanted.filter((key) => !SORTS_OTHERWISE.test(key)) : [];
  const single = isListed ? wanted.filter((key) => SORTS_OTHERWISE.test(key)) : wanted;
  const size = Math.ceil(listed.length / Math.ceil(listed.length / perPage));
  const probes = single.map((key): [Probe, string[]] => [{ key }, [key]]);
  for (let start = 0; start < listed.length; start += size) {
    const stretch = listed.slice(start, start + size);
    const [first = '', last = ''] = [stretch[0], stretch.at(-1)];
    const limit = Math.min(PAGE, Math.ceil(stretch.length * spread) + 100);
    probes.push([
      { prefix: commonPrefix([first, last]), after: first.slice(0, -1), limit },
      stretch,
    ]);
  }
  return probes;
}

async function send(store: Store, probe: Probe): Promise<Listed[]> {
  if (!('key' in probe))
    return store.list(probe.prefix, { limit: probe.limit, after: probe.after || undefined });
  const found = await store.head(probe.key);
  return found ? [found] : [];
}

const nameOf = (probe: Probe): string =>
  'key' in probe ? probe.key : JSON.stringify([probe.prefix, probe.after, probe.limit]);

export function askAhead(store: Store, probes: readonly Probe[]): Asked {
  const asked = new Map(probes.map((probe) => [nameOf(probe), send(store, probe)]));
  // Whoever needs an answer meets its failure.
  for (const answer of asked.values()) answer.catch(() => {});
  return asked;
}

/**
 * Which of these keys exist. It lists only the stretches where they lie, and asks singly where they
 * lie thinly, so other files in the store can add no more than one request for each key.
 */
export async function lookUp(
  store: Store,
  keys: Iterable<string>,
  {
    spread = USUAL_SPREAD,
    singly,
    asked,
  }: { spread?: number; singly?: number; asked?: Asked } = {},
): Promise<Map<string, Listed>> {
  const found = new Map<string, Listed>();
  await mapParallel(planProbes(store, keys, spread, singly), async ([probe, stretch]) => {
    const listed = await (asked?.get(nameOf(probe)) ?? send(store, probe));
    const wanted = new Set(stretch);
    for (const one of listed) if (wanted.has(one.key)) found.set(one.key, one);
    if ('key' in probe || listed.length < probe.limit) return;
    const reached = listed.at(-1)?.key ?? '';
    const left = stretch.filter((key) => key > reached);
    const seen = listed.length / Math.max(1, stretch.length - left.length);
    for (const [key, one] of await lookUp(store, left, { spread: Math.max(seen, spread) * 1.5 }))
      found.set(key, one);
  });
  return found;
}
